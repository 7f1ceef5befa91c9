"""Lasting changes, the centre's own forecast, and what better shifts would have done, in words."""

from qedanalytics.audit import Findings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.report.text.wording import Row


def change_sentences(findings: Findings) -> list[str]:
    """Describe every queue's lasting changes, the latest first."""
    changes = [(name, change) for name, fit in findings.fits.items() for change in fit["changes"]]
    changes.sort(key=lambda pair: pair[1]["day"], reverse=True)
    return [_of(name, findings) + change["description"] for name, change in changes]


def forecast_sentences(findings: Findings) -> list[str]:
    """Give the error and the bias of each queue's own forecast, and its part in missed service."""
    return [
        _of(name, findings) + _own_forecast(fit["own_forecast"])
        for name, fit in findings.fits.items()
        if fit["own_forecast"]
    ]


def shift_sentences(findings: Findings) -> list[str]:
    """Say what the leading queues' hours would have given in better shifts."""
    return [
        _of(name, findings) + sentence
        for name, fit in findings.fits.items()
        if fit["better_shifts"] and (sentence := _better_shifts(fit["better_shifts"]))
    ]


def _better_shifts(record: Row) -> str:
    hours, was, fewest = record["hours"], record["service_level"], record["fewest_hours"]
    parts = []
    if (better := record["better_service_level"]) is not None:
        gains = round(better, 2) > round(was, 2)
        parts.append(
            f"Over the last {record['weeks']} weeks, the same {hours:,.0f} hours a week "
            + ("cut into better shifts" if gains else "as one weekly roster of whole shifts")
            + f" would have delivered about {better:.0%}, against {was:.0%}."
        )
    if fewest is not None:
        gap = f"{abs(fewest - hours):,.0f} {'fewer' if fewest < hours else 'more'}"
        parts.append(f"Shifts of {fewest:,.0f} hours a week, {gap}, would have met the target.")
    return " ".join(parts)


def _of(name: str, findings: Findings) -> str:
    return f"{name}: " if len(findings.fits) > 1 else ""


def _own_forecast(record: Row) -> str:
    step_s, bias, share = record["interval_s"], record["bias"], record["share_of_missed"]
    step = {1800: "half-hour", HOUR_S: "hour"}.get(step_s, f"{step_s // 60} minutes")
    words = (
        f"Your forecast was {record['error']:.1%} off by {step} and {record['daily_error']:.1%} by "
        f"day, and {abs(bias):.1%} too {'high' if bias > 0 else 'low'} in total."
    )
    if share is not None:
        words += f" Had it come true, the same agents would have made good {share:.0%} of the "
        words += "service that was missed."
    if record["covered"] < 0.995:
        words += f" It covers {record['covered']:.0%} of the calls."
    return words
