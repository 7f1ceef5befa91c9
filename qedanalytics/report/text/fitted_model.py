"""A queue's fitted model and its fit check, in plain words."""

import math
from datetime import date

from qedanalytics.core.words import duration, sentence_case
from qedanalytics.report.text.wording import WORDING_OF, Row, day_name, percent

_FIT_VERDICTS = {
    "good": "good",
    "rough": "rough: rely on clear incidents",
    "poor": "poor: raises no flags",
    "too short": "too little history: raises no flags",
}


def describe_model(fit: Row) -> list[str]:
    """Describe a queue's fitted model in sentences, from its entry in `fit.json`."""
    if fit["arrival_model"] is None:
        return []
    first, last = (
        day_name(date.fromisoformat(fit[key]), year=True) for key in ("fitted_from", "fitted_to")
    )
    learnt = f"The seasonal profile of normal demand was learnt from {first} to {last}."
    sentences = [learnt, _variation(fit)]
    if levels := fit.get("state_levels"):
        sentences.append(
            f"Demand switches between quieter and busier spells, from {levels[0]:.0%} to "
            f"{levels[-1]:.0%} of normal (a hidden Markov model)."
        )
    if fit["aht_s"] is not None:
        handling = f"A call takes an agent {duration(fit['aht_s'])} on average (the AHT)."
        sentences += [handling, _patience(fit), _availability(fit)]
    return [sentence for sentence in sentences if sentence]


def fit_check_rows(fit: Row) -> list[tuple[str, ...]]:
    """Return a table row for each measure, on how often it left its bands."""
    return [
        (
            sentence_case(WORDING_OF[measure].name),
            percent(check["outside_99"]),
            percent(check["outside_80"]),
            _FIT_VERDICTS[check["verdict"]],
        )
        for measure, check in (fit.get("fit_check", {}) | fit.get("service_check", {})).items()
    ]


def _variation(fit: Row) -> str:
    spans = {"day_noise": "from day to day", "interval_noise": "within the day"}
    parts = [f"{fit[key]:.0%} {span}" for key, span in spans.items() if (fit[key] or 0) >= 0.005]
    if parts:
        return f"Beyond pure chance, demand typically strays from normal by {' and '.join(parts)}."
    return "" if "state_levels" in fit else "Calls vary about normal no more than by pure chance."


def _patience(fit: Row) -> str:
    if fit["patience_s"] is None or not math.isfinite(fit["patience_s"]):
        return "Callers are taken never to hang up."
    sources = {"setting": ", by your settings", "assumed": ", by assumption"}
    source = sources.get(fit["patience_method"], "")
    return (
        f"Left waiting, a caller would hang up after {duration(fit['patience_s'])} on "
        f"average{source}. This is their patience."
    )


def _availability(fit: Row) -> str:
    share, method = fit["availability"], fit["availability_method"]
    if method == "assumed":
        return "Every logged agent is taken to be working."
    source = "By your settings," if method == "setting" else "The queue behaves as if"
    return (
        f"{source} {share:.0%} of logged agents are working at any moment. The agents needed "
        "allow for this availability."
    )
