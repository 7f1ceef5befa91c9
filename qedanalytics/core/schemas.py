"""The tables that pass between stages.

Times are local. They carry the centre's zone where one is known, and no zone otherwise.
"""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

# The queue of a log that names none.
ONLY_QUEUE = "all"

# Every column is always present; what a log lacks is null.
INTERVAL_VALUES: dict[str, type[pl.DataType]] = {
    "interval_s": pl.Int64,
    "offered": pl.Int64,
    "answered": pl.Int64,
    "abandoned": pl.Int64,
    "diverted": pl.Int64,
    "blocked": pl.Int64,
    "short_abandoned": pl.Int64,
    "answered_in_target": pl.Int64,
    "target_s": pl.Float64,
    "aht_s": pl.Float64,
    "asa_s": pl.Float64,
    "abandon_time_s": pl.Float64,
    "divert_time_s": pl.Float64,
    "agents": pl.Float64,
    "agents_inferred": pl.Boolean,
    "lines": pl.Int64,
    "max_queue": pl.Int64,
    "max_idle": pl.Int64,
    "max_wait_s": pl.Float64,
}
# The columns that count some of the calls offered.
OUTCOME_COUNTS = (
    "answered",
    "abandoned",
    "diverted",
    "blocked",
    "short_abandoned",
    "answered_in_target",
)

MEMBER_COLUMNS = ("offered", "answered", "abandoned", "answered_in_target", "asa_s", "aht_s")


def interval_schema(timezone: str | None) -> pl.Schema:
    """Return the columns of a table of intervals, with times in this zone."""
    moment = pl.Datetime("us", timezone)
    return pl.Schema([("start", moment), ("queue", pl.String), *INTERVAL_VALUES.items()])


def call_schema(timezone: str | None) -> pl.Schema:
    """Return the columns of a table of calls, with times in this zone."""
    moment, text = pl.Datetime("us", timezone), pl.String()
    columns: dict[str, pl.DataType] = {
        "arrived_at": moment,
        "queue": text,
        "answered_at": moment,
        "ended_at": moment,
        "agent": text,
        "outcome": text,
    }
    return pl.Schema(columns)


def extra_schema(table: str, timezone: str | None) -> pl.Schema:
    """Return the columns that only some logs give. They are stored, but are in no output.

    `call_id` is a digest, and `updated_at` tells the versions of a record apart. `by_end` is
    "offered" where all calls count in the interval they ended in, and "outcomes" where the calls
    offered do not. `other_agents` were logged in to the queue but at work for another. `forecast`
    is the calls that the centre itself expected.
    """
    columns: dict[str, dict[str, pl.DataType]] = {
        "calls": {
            "call_id": pl.Int64(),
            "updated_at": pl.Datetime("us", timezone),
            **dict.fromkeys(("wait_unknown", "is_repeat", "tried_again"), pl.Boolean()),
        },
        "intervals": {
            "by_end": pl.String(),
            **dict.fromkeys(("other_agents", "forecast"), pl.Float64()),
        },
    }
    return pl.Schema(columns.get(table, {}))


def event_schema(timezone: str | None) -> pl.Schema:
    """Return the columns of a log of events, whose calls and shifts may span two files.

    `entered_at` and `wait` are what an event says of its call. `until` ends an agent's state.
    """
    moment, text = pl.Datetime("us", timezone), pl.String()
    columns: dict[str, pl.DataType] = {
        "at": moment,
        "queue": text,
        "event": text,
        "agent": text,
        "call_id": pl.Int64(),
        "entered_at": moment,
        "wait": pl.Duration("us"),
        "until": moment,
        "paused": pl.Boolean(),
        "from_roster": pl.Boolean(),
    }
    return pl.Schema(columns)


def conformed(table: pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """The table with exactly these columns. Those that it lacks are null."""
    return table.select(
        (pl.col(name) if name in table else pl.repeat(None, table.height)).cast(kind).alias(name)
        for name, kind in schema.items()
    )


def inert(table: pl.DataFrame) -> pl.DataFrame:
    """Make a table safe for a CSV file, with an apostrophe before text that reads as a formula."""
    return table.with_columns(pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r\n])", "'${1}"))


@dataclass(frozen=True)
class QueueLog:
    """One queue's history, ready to fit.

    `intervals` follows `interval_schema`, sorted by `start`, on one grid whose step divides an
    hour. An interval with no row is missing; one that was logged without calls has `offered` 0.
    `calls` follows `call_schema`, and is None for a log of intervals. `notes` are sentences for
    the report on how the table was made. `detail` is the same log in shorter intervals, where call
    records allow it: agents come and go within a half-hour, and the maxima feel that.
    `members` are the queues of a pool; a queue on its own has none. `cut_short` has the starts
    of the intervals in which a log begins or ends, so that their calls are too few.
    `zeros_added` says that the export omits its empty intervals. `overworked` is the warning
    for a log whose calls took more time than its agents had, so that they cannot be judged.

    Four tables are there only if the logs allow. `by_member` has `MEMBER_COLUMNS` for each queue
    of a pool. `redials` has the `start` of an interval, its `repeat_calls`, and the callers whose
    last attempt failed in it as `never_served`. `shifts` has a roster's `start`, `end` and `agent`.
    `forecast` has the centre's own, as `start`, `interval_s`, `offered` and `aht_s`.
    """

    name: str
    intervals: pl.DataFrame
    calls: pl.DataFrame | None = None
    notes: tuple[str, ...] = ()
    detail: pl.DataFrame | None = None
    members: tuple[str, ...] = ()
    cut_short: tuple[datetime, ...] = ()
    zeros_added: bool = False
    overworked: str | None = None
    by_member: pl.DataFrame | None = None
    redials: pl.DataFrame | None = None
    shifts: pl.DataFrame | None = None
    forecast: pl.DataFrame | None = None

    @property
    def interval_s(self) -> int:
        """The length of the log's intervals, in seconds."""
        return int(self.intervals["interval_s"][0])
