"""The lengths in a list of calls, and the wait and the handle time that they add up to."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from qedanalytics.ingest.base.layout import Header
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.titles import UNITS_S
from qedanalytics.ingest.calls.call_titles import QUEUE_WAIT, is_titled, other_waits, unit_of
from qedanalytics.ingest.cells.columns import durations
from qedanalytics.ingest.cells.durations import lasting

_COLUMNS = ("wait", "abandon", "ring", "ivr", "talk", "hold", "wrap", "handle", "duration")
_ZERO, _ROUNDING = timedelta(0), timedelta(seconds=1)
_PROOF = 3  # where so many are expected, none comes by a chance of 5%


@dataclass(frozen=True)
class Lengths:
    """Holds the lengths of the calls by row, each None where the file lacks it.

    `handle` is talk, hold and wrap-up together, and `whole` the call from its arrival to the
    hang-up. `talked` shows that an agent took it.
    """

    rows: int
    wait: pl.Series | None
    ivr: pl.Series | None
    handle: pl.Series | None
    wrap: pl.Series | None
    whole: pl.Series | None
    talked: pl.Series | None

    def positive(self, length: pl.Series | None) -> pl.Series:
        """Mark the rows on which a length is known and above zero."""
        if length is None:
            return pl.repeat(False, self.rows, eager=True)
        return (length > _ZERO).fill_null(False)

    def end_of(
        self, arrived: pl.Series, answered: pl.Series, logged: pl.Series | None, *, by_clock: bool
    ) -> pl.Series:
        """Work out when the agent was done, or the caller left.

        Where the answer is known `by_clock`, the logged end goes before the lengths; otherwise it
        may have a menu's time in it.
        """
        never = arrived.clear(self.rows)
        if logged is None:
            logged = never if self.whole is None else arrived + self.whole
        worked = never if self.handle is None else answered + self.handle
        left = never if self.wait is None else arrived + self.wait
        done = logged
        if self.wrap is not None and not _includes_wrap(logged, worked, self.wrap):
            done = (logged + self.wrap).fill_null(logged)
        if by_clock:
            done, left = done.fill_null(worked), logged.fill_null(left)
        else:
            done, left = worked.fill_null(done), left.fill_null(logged)
        return done.zip_with(answered.is_not_null(), left)


def _includes_wrap(logged: pl.Series, worked: pl.Series, wrap: pl.Series) -> bool:
    covered = (logged + _ROUNDING >= worked).filter(wrap > _ROUNDING)
    return 2 * covered.sum() > covered.count()


def lengths_of(rows: Rows, unit: str) -> Lengths:
    """Read the columns of lengths, and add them up to each call's wait and handle time.

    Bare numbers are in `unit`, unless the title names another.
    """
    read = {name: _length(rows, f"{name}_s", unit) for name in _COLUMNS}
    wait, abandon, ring, ivr, talk, hold, wrap, handle, whole = read.values()
    if wait is None and hold is not None and talk is not None and _held_unanswered(hold, talk):
        rows.warn(f'"{rows.titles["hold_s"]}" is the wait in the queue: unanswered calls have it.')
        rows.rename("hold_s", "wait_s")
        wait, hold = hold, None
    if wait is None and ring is not None:
        rows.rename("ring_s", "wait_s")
        wait = ring
    elif wait is not None and ring is not None and is_titled(rows.titles["wait_s"], QUEUE_WAIT):
        rows.found("wait", f'"{rows.titles["wait_s"]}" + "{rows.titles["ring_s"]}"')
        wait = _total(wait, ring)
    if wait is not None:
        _name_other_waits(rows)
    if wait is not None and abandon is not None:
        wait = abandon.zip_with((abandon > _ZERO).fill_null(False), wait)
    talked = handle if talk is None else talk
    if handle is None and talk is not None:
        parts = [name for name in ("talk_s", "hold_s", "wrap_s") if name in rows.cells]
        rows.found("handle time", " + ".join(f'"{rows.titles[name]}"' for name in parts))
        handle = _total(talk, hold, wrap)
    if handle is None and wait is not None and whole is not None and (whole < wait).any():
        rows.found("handle time", f'"{rows.titles["duration_s"]}", which leaves out the wait')
        handle, talked, whole = _total(whole, wrap), whole, None
    elif handle is None and wait is not None and whole is not None:
        rows.found("handle time", f'"{rows.titles["duration_s"]}", less the wait')
        # Were the two unrelated, about as many calls would be shorter than the wait before theirs.
        if (whole < wait.shift()).sum() < _PROOF and not rows.is_named("duration_s"):
            title = f'"{rows.titles["duration_s"]}"'
            rows.warn(
                f"{title} is taken to include the wait, though too few calls show it. Under "
                f"[columns.calls] in qed.toml, write duration_s = {title}, or handle_s if not."
            )
    return Lengths(len(rows.kept), wait, ivr, handle, wrap, whole, talked)


def _name_other_waits(rows: Rows) -> None:
    """Systems differ on whether a wait has the menu or the ringing in it."""
    others = other_waits(Header(rows.header, rows.first_rows), {*rows.titles.values(), *rows.noted})
    if others and not rows.is_named("wait_s"):
        rows.warn(
            f'"{rows.titles["wait_s"]}" is read as wait_s, ahead of "{others[0]}". To change that, '
            "use [columns.calls] in qed.toml."
        )


def _length(rows: Rows, column: str, unit: str) -> pl.Series | None:
    unit_s = UNITS_S[unit_of(rows.titles.get(column, "")) or unit]
    return rows.optional(column, "calls", lambda: lasting(durations(rows, column, unit_s)))


def _total(first: pl.Series, *others: pl.Series | None) -> pl.Series:
    """Unknown where all the parts are."""
    for other in others:
        if other is not None:
            first = (first + other).fill_null(first).fill_null(other)
    return first


def _held_unanswered(hold: pl.Series, talk: pl.Series) -> bool:
    """Some systems call the wait the hold time. No agent puts on hold a call that none took."""
    held = (hold > _ZERO).filter(talk.fill_null(_ZERO) == _ZERO)
    return 2 * held.sum() > len(held)
