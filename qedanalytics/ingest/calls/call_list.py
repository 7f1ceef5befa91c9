"""The one builder behind every list of calls: an arrival, then times or lengths, and an outcome."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.ingest.base.layout import Layout, title_key
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_lengths import Lengths, lengths_of
from qedanalytics.ingest.calls.call_table import after_the_step_back, call_table
from qedanalytics.ingest.calls.call_titles import CALL_COLUMNS, QUEUE_ENTRY, is_titled
from qedanalytics.ingest.calls.legs import call_ids, joined_legs
from qedanalytics.ingest.calls.outcomes import NEVER_QUEUED, skip_unoffered, stated_outcomes
from qedanalytics.ingest.calls.redials import callers, with_redials
from qedanalytics.ingest.cells.columns import names, queues, require
from qedanalytics.ingest.cells.dates import days
from qedanalytics.ingest.cells.numbers import NO_VALUE, blanked
from qedanalytics.ingest.cells.timestamps import as_utc, moments, moments_after
from qedanalytics.ingest.formats.plausibility import warn_of_implausible_calls

_NOBODY = [*NO_VALUE, "[none]", "(none)", "[no associated user]"]
_MOST_UNQUEUED_SHARE = 0.2  # most exports have a few direct calls, which need no word
_IF_THEY_QUEUED = {
    "queue": 'give the column queue values = { "" = "Their queue" } under [columns.calls]',
    "arrived_at": "name a time that every call has as arrived_at under [columns.calls]",
}


@dataclass(frozen=True)
class CallList:
    """Describes one system's list of calls.

    `titles` has its own for each column, and `prepare` turns what is peculiar to it into our
    columns. `unit` is that of bare lengths. The other fields are those of `Layout`.
    """

    name: str
    marks: tuple[str, ...]
    titles: Mapping[str, str]
    required: tuple[str, ...]
    prepare: Callable[[Rows], None] | None = None
    unit: str = "s"
    instead: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    untitled: Callable[[Sequence[str]], Sequence[str]] | None = None

    def layout(self) -> Layout:
        """Make the layout that recognises and reads this list."""
        return Layout(
            self.name,
            "calls",
            self._build,
            required=self.required,
            optional=tuple(dict.fromkeys([*self.titles, *CALL_COLUMNS])),
            aliases={column: tuple(titles.split(", ")) for column, titles in self.titles.items()},
            marks=self.marks,
            instead=self.instead,
            untitled=self.untitled,
        )

    def _build(self, rows: Rows) -> pl.DataFrame:
        if self.prepare:
            rows.noted.update(rows.titles.values())
            self.prepare(rows)
        return build_calls(rows, self.unit)


def build_calls(rows: Rows, unit: str = "s") -> pl.DataFrame:
    """Build the table of calls from a list with a row for each call or leg.

    Bare lengths are in `unit`, unless their title names another.
    """
    if "arrived_at" not in rows.cells:
        rows.rename("date", "arrived_at")
    rows.drop("count")
    stated = stated_outcomes(rows)
    named = names(rows, "queue", absent=["", "[none]"])
    if title_key(rows.titles.get("queue", "")) == "csqnames":
        # Cisco lists every queue that a call waited in, and stars the one that answered it.
        starred, first = named.str.extract(r"([^,]+)\*"), named.str.extract(r"^([^,]+)")
        rows.cells["queue"] = starred.fill_null(first)
    if named.count():
        _skip_unqueued(rows, named.is_null(), stated, "queue")
    queue, agent = queues(rows), names(rows, "agent", absent=_NOBODY)
    began = _arrivals(rows, queue, stated)
    lengths = lengths_of(rows, unit)
    answered = _moments_after(rows, "answered_at", began)
    outcome = _outcomes(rows, stated, answered, lengths, agent)
    calls = _timed(rows, began, answered, lengths, outcome == "answered")
    calls = calls.with_columns(queue=queue, agent=agent, outcome=outcome)
    if "caller" in rows.cells:
        calls = calls.with_columns(caller=callers(rows))
    if (ids := call_ids(rows, calls)) is not None:
        calls = joined_legs(rows, calls.with_columns(call_id=ids))
    calls = call_table(rows, calls)
    warn_of_implausible_calls(rows, calls)
    return with_redials(rows, calls) if "caller" in calls else calls


def _skip_unqueued(rows: Rows, empty: pl.Series, stated: pl.DataFrame, column: str) -> None:
    """An empty cell marks a direct call, but some systems leave it empty for other reasons."""
    if not empty.any():
        return
    has_answer = names(rows, "answered_at").is_not_null() | stated["answered"]
    fates = {
        "answered": (stated["outcome"] == "answered").fill_null(has_answer),
        "abandoned": stated["outcome"] == "abandoned",
    }
    for fate, marked in fates.items():
        lost, every = (int((marked & rows.kept & among).sum()) for among in (empty, True))
        if lost > _MOST_UNQUEUED_SHARE * every:
            rows.warn(
                f'{lost:,} of the {every:,} {fate} calls have no "{rows.titles[column]}", so they '
                f"are not counted. If they did queue, {_IF_THEY_QUEUED[column]} in qed.toml."
            )
    rows.skip(empty, NEVER_QUEUED)


def _arrivals(rows: Rows, queue: pl.Series, stated: pl.DataFrame) -> pl.Series:
    for column in ("arrived_at", "answered_at", "ended_at"):
        if is_titled(rows.titles.get(column, ""), "utc|gmt") and "date" not in rows.cells:
            as_utc(rows, column)
    on = rows.optional("date", "calls", lambda: days(rows, "date"))
    arrived = moments(rows, "arrived_at", after_the_step_back(rows, queue), on)
    if is_titled(rows.titles["arrived_at"], QUEUE_ENTRY):
        _skip_unqueued(rows, arrived.is_null(), stated, "arrived_at")
    require(rows, "arrived_at", arrived)
    sample = arrived.filter(rows.kept).head(1000).dt.time()
    if len(sample) > 1 and (sample.cast(pl.Int64) == 0).all():
        remedy = "Add the time at which each call arrived."
        first = rows.kept.arg_true()[0]
        raise InputError(rows.describe(first, "arrived_at", "has no time of day", remedy))
    return arrived


def _moments_after(rows: Rows, column: str, earlier: pl.Series) -> pl.Series | None:
    return rows.optional(column, "calls", lambda: moments_after(rows, column, earlier))


def _outcomes(
    rows: Rows, stated: pl.DataFrame, answered: pl.Series | None, lengths: Lengths, agent: pl.Series
) -> pl.Series:
    """What the file states, or else what the times show. Calls that only rang a menu go."""
    waited = lengths.positive(lengths.wait)
    if answered is not None:
        taken = answered.is_not_null()
    elif lengths.handle is not None:
        taken = lengths.positive(lengths.talked) | (agent.is_not_null() & ~stated["abandoned"])
    elif stated["abandoned"].count():
        taken = ~stated["abandoned"] & (agent.is_not_null() | (not agent.count()))
    else:
        taken = agent.is_not_null() | (not agent.count())
    taken = (taken & stated["answered"].fill_null(True)).fill_null(False)
    # A call that is marked as not abandoned, and that nobody took, left some other way.
    not_abandoned = ~stated["abandoned"].fill_null(True)
    unexplained = stated["outcome"].is_null() & ~taken
    reason = blanked(stated["reason"], ~unexplained)
    skip_unoffered(rows, reason)
    in_menu = not_abandoned | lengths.positive(lengths.ivr)
    if lengths.wait is not None:
        rows.skip(unexplained & ~waited & in_menu, NEVER_QUEUED)
    guess = pl.when(taken).then(pl.lit("answered")).when(not_abandoned).then(pl.lit("diverted"))
    known = stated["outcome"].fill_null(reason)
    outcome = pl.select(pl.coalesce(known, guess, pl.lit("abandoned"))).to_series()
    if not ((outcome == "answered").any() or stated["outcome"].count()):
        rows.warn("nothing shows that any call was answered, so all count as abandoned.")
    columns = [each for each in ("outcome", "answered", "abandoned") if each in rows.cells]
    if answered is not None and columns:
        contradicts = (outcome == "answered") & answered.is_null()
        if rows.is_named("answered_at") and rows.is_named(columns[0]):
            contradicts |= (outcome != "answered") & answered.is_not_null()
        remedy = "Give answered_at for answered calls, and for no others."
        rows.reject_cells(contradicts, columns[0], "disagrees with answered_at", remedy)
    return outcome


def _timed(
    rows: Rows, began: pl.Series, answered: pl.Series | None, lengths: Lengths, taken: pl.Series
) -> pl.DataFrame:
    """When each call joined the queue, was answered, and was done with.

    Where the file gives no waits, calls are placed as if answered at once, and marked, so that no
    figure is made of that.
    """
    arrived = began
    if lengths.ivr is not None and not is_titled(rows.titles["arrived_at"], QUEUE_ENTRY):
        arrived = (began + lengths.ivr).fill_null(began)
    by_clock = answered is not None
    untimed = not by_clock and lengths.wait is None
    if answered is None and lengths.wait is not None:
        remedy = "Give the wait of every answered call, even if it is 0."
        rows.reject_cells(taken & lengths.wait.is_null(), "wait_s", "gives no wait", remedy)
        answered = arrived + lengths.wait
    elif answered is None:
        rows.warn(
            "no column gives the waits, so the file shows demand and can be planned from, but says "
            "nothing of service. If one does, name it as wait_s under [columns.calls] in qed.toml."
        )
        answered = arrived
    elif arrived is not began:  # each is rounded, so the menu may seem to outlast the answer
        arrived = pl.select(pl.min_horizontal(arrived, answered)).to_series()
    answered = blanked(answered, ~taken)
    # By way of the number, since only one of the two may have a zone.
    latest = answered.dt.epoch().cast(arrived.dtype).fill_null(arrived)
    logged_end = _moments_after(rows, "ended_at", latest)
    if untimed and lengths.handle is None and (lengths.whole is not None or logged_end is not None):
        rows.warn("each call's whole length is taken as its handle time, with any wait in it.")
    ended = lengths.end_of(arrived, answered, logged_end, by_clock=by_clock)
    times = pl.DataFrame({"arrived_at": arrived, "answered_at": answered, "ended_at": ended})
    return times.with_columns(wait_unknown=True) if untimed else times
