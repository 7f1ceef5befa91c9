"""From calls, shifts and reports to one table of intervals, by arithmetic on spans of time."""

from qedanalytics.intervals.agents_on_duty import with_roster
from qedanalytics.intervals.counted_by_end import by_arrival
from qedanalytics.intervals.from_calls import IS_LIVE, intervals_from_calls, totals_from_calls
from qedanalytics.intervals.lulls import USUAL_CALLS_IN_A_LULL, cut_short, with_lulls
from qedanalytics.intervals.resample import across_queues, on_one_grid, repeated, respread
from qedanalytics.intervals.spans import logged_spans, meeting, overlaps, runs, spans_of, without
from qedanalytics.intervals.step_function import Steps, instants

__all__ = [
    "IS_LIVE",
    "USUAL_CALLS_IN_A_LULL",
    "Steps",
    "across_queues",
    "by_arrival",
    "cut_short",
    "instants",
    "intervals_from_calls",
    "logged_spans",
    "meeting",
    "on_one_grid",
    "overlaps",
    "repeated",
    "respread",
    "runs",
    "spans_of",
    "totals_from_calls",
    "with_lulls",
    "with_roster",
    "without",
]
