"""Call records, one row a call: an arrival, then times of answer and end, or durations."""

from collections.abc import Mapping

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics.ingest._call_table import after_the_step_back, call_table, implied_outcomes
from qedanalytics.ingest._dates import days
from qedanalytics.ingest._durations import lasting
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._times import moments, moments_after
from qedanalytics.ingest._titles import UNITS_S, unit_in
from qedanalytics.ingest._values import blanked, durations, names, queues, require

_YES = ["y", "yes", "true", "t", "1", "j", "ja", "oui", "si", "sí"]
_NO = ["n", "no", "false", "f", "0", "nee", "nein", "non"]
_OUTCOMES = {
    "answered": ("handled", "completed", "connected", "served"),
    "abandoned": ("abandon", "missed", "unanswered", "no answer", "not answered", "lost"),
    "diverted": ("overflow", "overflowed", "timeout", "voicemail", "callback"),
    "blocked": ("busy",),
}


def build_calls(rows: Rows) -> pl.DataFrame:
    _name_columns_by_content(rows)
    _skip_outbound(rows)
    queue = queues(rows)
    arrived = _arrivals(rows, queue)
    stated = _stated_outcomes(rows)
    wait, talk, wrap = (_duration(rows, column) for column in ("wait_s", "talk_s", "wrap_s"))
    if "answered_at" in rows.cells:
        answered = moments_after(rows, "answered_at", arrived)
    else:
        taken = (stated == "answered").fill_null(talk.dt.total_microseconds() > 0).fill_null(False)
        remedy = "Give the wait of every answered call, even if it is 0."
        rows.reject_cells(taken & wait.is_null(), "wait_s", "gives no wait", remedy)
        answered = blanked(arrived + wait, ~taken)
    if "ended_at" in rows.cells:
        # By way of the number, since only one of the two may have a zone.
        latest = answered.dt.epoch().cast(arrived.dtype).fill_null(arrived)
        ended = moments_after(rows, "ended_at", latest)
    else:
        ended = (answered + talk).zip_with(answered.is_not_null(), arrived + wait)
    # A handle time has the wrap-up in it already.
    if "wrap_s" in rows.cells and "handl" not in rows.titles.get("talk_s", "").lower():
        ended = (ended + blanked(wrap, answered.is_null())).fill_null(ended)
    outcome = _outcomes(rows, stated, answered)
    if not (answered.count() or stated.count()):
        rows.warn("nothing shows that any call was answered, so all count as abandoned.")
    return call_table(rows, arrived, queue, answered, ended, names(rows, "agent"), outcome)


def _name_columns_by_content(rows: Rows) -> None:
    """A column "Date" may hold the whole arrival, and "Answered" a time or a yes or no."""

    def rename(old: str, new: str) -> None:
        rows.cells[new], rows.titles[new] = rows.cells.pop(old), rows.titles.pop(old)

    if "arrived_at" not in rows.cells:
        rename("date", "arrived_at")
    if "answered" in rows.cells and "answered_at" not in rows.cells:
        if names(rows, "answered").str.contains(r"\d:\d|\d{5}").any():
            rename("answered", "answered_at")
        elif "wait_s" not in rows.cells:
            raise InputError(
                f"{rows.name}: no column tells when a call was answered. "
                'Add "answered_at" or "wait_s", or name yours in qed.toml.'
            )


def _skip_outbound(rows: Rows) -> None:
    if "direction" in rows.cells:
        outbound = names(rows, "direction").str.contains(r"(?i)^(out|internal)")
        rows.skip(outbound, "not an incoming call")


def _arrivals(rows: Rows, queue: pl.Series) -> pl.Series:
    on = days(rows, "date") if "date" in rows.cells else None
    arrived = moments(rows, "arrived_at", after_the_step_back(rows, queue), on)
    require(rows, "arrived_at", arrived)
    sample = arrived.filter(rows.kept).head(1000).dt.time()
    if len(sample) > 1 and (sample.cast(pl.Int64) == 0).all():
        remedy = "Add the time at which each call arrived."
        first = rows.kept.arg_true()[0]
        raise InputError(rows.describe(first, "arrived_at", "has no time of day", remedy))
    return arrived


def _duration(rows: Rows, column: str) -> pl.Series:
    if column not in rows.cells:
        return pl.repeat(None, len(rows.kept), dtype=pl.Duration("us"), eager=True)
    return lasting(durations(rows, column, UNITS_S[unit_in(rows.titles[column]) or "s"]))


def _stated_outcomes(rows: Rows) -> pl.Series:
    """From a column of outcomes, or a yes or no for answered or abandoned; else null."""
    stated = names(rows, "outcome")
    if "outcome" in rows.cells:
        words = {word: outcome for outcome, more in _OUTCOMES.items() for word in (outcome, *more)}
        stated = _looked_up(rows, "outcome", words, "an outcome", ", ".join(_OUTCOMES))
    for column, otherwise in (("answered", "abandoned"), ("abandoned", None)):
        if column in rows.cells:
            meanings = dict.fromkeys(_YES, column) | dict.fromkeys(_NO, otherwise)
            stated = stated.fill_null(_looked_up(rows, column, meanings, "yes or no", "Y or N"))
    return stated


def _looked_up(
    rows: Rows, column: str, meanings: Mapping[str, str | None], kind: str, choices: str
) -> pl.Series:
    words = names(rows, column)
    written = words.unique().drop_nulls()
    lower = written.str.to_lowercase()
    if len(unknown := written.filter(~lower.is_in(list(meanings)))):
        rows.reject_cells(
            words.is_in(unknown.implode()), column, f"is not {kind}", f"Use {choices}."
        )
    meant = lower.replace_strict(meanings, default=None, return_dtype=pl.String)
    return words if meant.equals(written) else words.replace(written, meant)


def _outcomes(rows: Rows, stated: pl.Series, answered: pl.Series) -> pl.Series:
    outcome = stated.fill_null(implied_outcomes(answered))
    column = next((each for each in ("outcome", "answered", "abandoned") if each in rows.cells), "")
    if column:
        remedy = "Give answered_at for answered calls, and for no others."
        contradicts = (outcome == "answered") != answered.is_not_null()
        rows.reject_cells(contradicts, column, "disagrees with answered_at", remedy)
    return outcome
