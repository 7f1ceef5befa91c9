"""Builders of the call table: from our own columns, and from the 1999 bank format."""

from datetime import timedelta

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics.ingest._rows import ONLY_QUEUE, Rows
from qedanalytics.ingest._summary import counted
from qedanalytics.ingest._times import SecondPass, moments, not_before
from qedanalytics.ingest._values import blanked, durations, names, queues, require

_OUTCOMES = ["answered", "abandoned", "diverted", "blocked"]
_LONGEST_CALL = timedelta(days=1)
_CLOCKS_WENT_BACK = timedelta(minutes=20)
_DAY_S = 86400


def build_calls(rows: Rows) -> pl.DataFrame:
    queue = queues(rows)
    arrived = moments(rows, "arrived_at", _after_the_step_back(rows, queue))
    require(rows, "arrived_at", arrived)
    answered = moments(rows, "answered_at", not_before(arrived))
    ended = moments(
        rows, "ended_at", not_before(answered.dt.epoch().cast(arrived.dtype).fill_null(arrived))
    )
    outcome = _outcomes(rows, answered)
    return _checked(rows, arrived, queue, answered, ended, names(rows, "agent"), outcome)


def build_bank_calls(rows: Rows) -> pl.DataFrame:
    outcome = names(rows, "outcome").str.to_uppercase()
    rows.skip(outcome == "PHANTOM", "phantom call")
    known = outcome.is_in(["AGENT", "HANG"]).fill_null(False)
    rows.reject_cells(~known, "outcome", "is not an outcome", "Use AGENT, HANG or PHANTOM.")
    entered, left_menu, queued, wait, service = (
        require(rows, column, durations(rows, column))
        for column in ("vru_entry", "vru_exit", "q_start", "q_time", "ser_time")
    )
    # 0:00:00 means "did not happen", unless the call then waited from the stroke of midnight.
    joined = (queued > 0) | ((wait > 0) & (left_menu > _DAY_S - 60))
    rows.skip((outcome == "HANG") & (queued == 0) & (wait == 0), "left in the voice menu")
    day = names(rows, "date").str.zfill(6).str.to_datetime("%y%m%d", time_unit="us", strict=False)
    rows.reject_cells(day.is_null(), "date", "is not a date", "Write it as YYMMDD.")

    clock = queued.zip_with(joined.fill_null(False), left_menu)
    past_midnight = (clock < entered - _DAY_S / 2).cast(pl.Int64)
    rows.cells["vru_exit"] = day + _lasting(clock + _DAY_S * past_midnight)
    queue = pl.repeat(ONLY_QUEUE, len(day), eager=True)
    arrived = moments(rows, "vru_exit", _after_the_step_back(rows, queue))
    left_queue = arrived + _lasting(wait)
    answered = blanked(left_queue, outcome != "AGENT")
    ended = (answered + _lasting(service)).fill_null(left_queue)
    agent = blanked(names(rows, "server", absent=["", "no_server"]), answered.is_null())
    return _checked(rows, arrived, queue, answered, ended, agent, _implied_outcomes(answered))


def _lasting(seconds: pl.Series) -> pl.Series:
    return (seconds * 1e6).round().cast(pl.Int64, strict=False).cast(pl.Duration("us"))


def _after_the_step_back(rows: Rows, queue: pl.Series) -> SecondPass:
    """In a log in order of time, the repeated hour begins where the clock steps back."""

    def second_pass(early: pl.Series, twice: pl.Series) -> pl.Series:
        calls = pl.DataFrame({"at": early, "queue": queue}).with_row_index().filter(twice)
        at = pl.col("at")
        step_back = (at.diff() < -_CLOCKS_WENT_BACK).fill_null(False)
        later = pl.when(step_back.sum() == 1).then(step_back.cum_sum() > 0)
        placed = calls.select(
            pl.coalesce(later.over(at.dt.date()), later.over(at.dt.date(), "queue"))
        ).to_series()
        if placed.has_nulls():
            rows.warn(
                f"{counted(placed.null_count(), 'call')} in the hour that the clocks repeated "
                "could belong to either pass, and went into the first."
            )
        return (twice & False).scatter(calls["index"], placed.fill_null(False))

    return second_pass


def _implied_outcomes(answered: pl.Series) -> pl.Series:
    outcome = pl.when(answered.is_null()).then(pl.lit("abandoned")).otherwise(pl.lit("answered"))
    return pl.select(outcome).to_series()


def _outcomes(rows: Rows, answered: pl.Series) -> pl.Series:
    implied = _implied_outcomes(answered)
    if "outcome" not in rows.cells:
        return implied
    outcome = names(rows, "outcome").str.to_lowercase().fill_null(implied)
    remedy = f"Use {', '.join(_OUTCOMES)}."
    rows.reject_cells(~outcome.is_in(_OUTCOMES), "outcome", "is not an outcome", remedy)
    remedy = "Give answered_at for answered calls, and for no others."
    contradicts = (outcome == "answered") != answered.is_not_null()
    rows.reject_cells(contradicts, "outcome", "disagrees with answered_at", remedy)
    return outcome


def _checked(
    rows: Rows,
    arrived: pl.Series,
    queue: pl.Series,
    answered: pl.Series,
    ended: pl.Series,
    agent: pl.Series,
    outcome: pl.Series,
) -> pl.DataFrame:
    remedy = "Check the order of the time columns; if the clocks changed, give --timezone."
    if len({arrived.dtype, answered.dtype, ended.dtype}) > 1:
        raise InputError(f"{rows.name}: only some time columns have a zone. Give --timezone.")
    rows.reject(answered < arrived, "answered before it arrived", remedy)
    rows.reject(ended < answered.fill_null(arrived), "ended before it began", remedy)
    length = ended.fill_null(answered) - arrived
    rows.reject(length > _LONGEST_CALL, "lasted more than a day", "Check the call's dates.")
    calls = pl.DataFrame(
        {
            "arrived_at": arrived,
            "queue": queue,
            "answered_at": answered,
            "ended_at": ended,
            "agent": agent,
            "outcome": outcome,
        }
    ).filter(rows.kept)
    _warn_of_gaps(rows, calls)
    return calls


def _warn_of_gaps(rows: Rows, calls: pl.DataFrame) -> None:
    endless = calls.select((pl.col("ended_at").is_null() & (pl.col("outcome") != "blocked")).sum())
    if endless.item():
        rows.warn(
            f"no end time on {counted(endless.item(), 'call')}: counted, but the handle time, "
            "or the wait if unanswered, is unknown."
        )
