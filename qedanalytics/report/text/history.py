"""Lasting changes, and how the centre's own forecast did, in words."""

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
