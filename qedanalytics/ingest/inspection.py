"""What a file holds and how it was read, in lines for `qed inspect`."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import get_args

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, Table
from qedanalytics.ingest.base.layout import Header
from qedanalytics.ingest.containers.header import NoHeaderError
from qedanalytics.ingest.containers.open_source import Source, open_sheets
from qedanalytics.ingest.formats.detect import CALL_RECORDS
from qedanalytics.ingest.formats.rosters import ROSTER_LAYOUTS
from qedanalytics.ingest.formats.user_mapping import with_mapping
from qedanalytics.ingest.read import Log, read_log
from qedanalytics.ingest.reports.derived_columns import OUTCOMES
from qedanalytics.ingest.reports.vendors import HOME_MADE
from qedanalytics.intervals import IS_LIVE

_MOST_NAMES = 40
_MODEL = ("aht_s", "agents")
_ANALYSES = {
    "demand against its band": (),
    "agents required": ("aht_s",),
    "staffing verdicts and predicted service": _MODEL,
    "flags on the longest queue": (*_MODEL, "max_queue"),
    "flags on the most idle agents": (*_MODEL, "max_idle"),
    "flags on the longest wait": (*_MODEL, "max_wait_s"),
}
_SUPPLIED_BY = {"agents": "agents (or --staffing)", "aht_s": "aht_s (a column or a setting)"}
_TO_MAP = (HOME_MADE.layout(), CALL_RECORDS, *ROSTER_LAYOUTS)
_HOW_TO_MAP = (
    "# Fill in the one table that the file is. A title behind a # is found without the line.",
    "# A line may also take these forms:",
    '#   aht_s = { title = "AHT", unit = "ms" }',
    '#   outcome = { title = "Result", values = { OK = "answered", NOK = "abandoned" } }',
    "#   hold_s = false",
    '# To choose rows, write under [rows.calls]: keep = { Site = ["Leeds"] }, or skip likewise.',
)


def inspect(source: Source, settings: Settings) -> list[str]:
    """Describe a log, or failing that a roster. Raises InputError as an ingest would."""
    logs = _logs(source, settings)
    lines: list[str] = []
    for index, log in enumerate(logs):
        if not index or log.summary is not logs[index - 1].summary:
            lines += [*log.summary.lines(), *_reading(log)]
        staffed = any(each.table == "staffing" for each in logs)
        lines += [*_content(log), *_analyses(log, settings, staffed)]
    return lines


def mapping_for(source: Source, settings: Settings) -> list[str]:
    """Write the lines of qed.toml for every column that can be named, with those found filled in.

    A named column is never doubted, and can change which layout is chosen, so only the lines
    that the file needs are in force.
    """
    header = Header([])
    try:
        open_sheets(source, [], settings)
    except NoHeaderError as nothing_fits:
        header = nothing_fits.header
    titles = [title.strip() for title in header.titles if title.strip()]
    lines = [f"# The file's titles: {', '.join(map(_quoted, titles))}", *_HOW_TO_MAP]
    its_table, found, needed = _recognised(source, header, settings)
    for table in get_args(Table):
        own = found if table == its_table else {}
        columns = [column for each in _TO_MAP if each.table == table for column in each.columns]
        lines += ["", f"[columns.{table}]"]
        for column in dict.fromkeys([*columns, *own]):
            mark = "" if column in own and column in needed else "# "
            lines.append(f"{mark}{column} = {_quoted(own.get(column, ''))}")
    return lines


def _recognised(
    source: Source, header: Header, settings: Settings
) -> tuple[Table | None, dict[str, str], tuple[str, ...]]:
    """The file's table, the title of each column, and the columns that have to be named."""
    titles = [title.strip() for title in header.titles]
    with suppress(InputError):
        log = _logs(source, settings)[0]
        read = {
            column: title
            for column, title in log.titles.items()
            if title in titles and column.isidentifier()
        }
        return log.table, read, tuple(settings.columns.get(log.table, ()))
    layouts = [each for each in with_mapping(_TO_MAP, settings) if each.is_near(header)]
    if not layouts:
        return None, {}, ()
    nearest = max(layouts, key=lambda each: (each.fits(header), len(each.positions(header))))
    places = nearest.positions(header)
    found = {column: titles[places[column][0]] for column in nearest.columns if column in places}
    return nearest.table, found, nearest.required


def _logs(source: Source, settings: Settings) -> list[Log]:
    try:
        return read_log(source, settings)
    except NoHeaderError as not_a_log:
        try:
            logs = read_log(source, settings, staffing=True)
        except NoHeaderError:
            raise not_a_log from None
    logs[0].summary.warnings.append("this is a roster. Give it with --staffing.")
    return logs


def _reading(log: Log) -> list[str]:
    lines = [f"  format: {log.summary.format}"]
    lines += [f'  column {column}: "{title}"' for column, title in log.titles.items()]
    lines.append(f"  ignored columns: {_some(list(map(_quoted, log.ignored))) or 'none'}")
    lines += [f"  {fact}: {value}" for fact, value in log.findings.items()]
    return [*lines, f"  time zone: {log.timezone or 'none; clock times as written'}"]


def _content(log: Log) -> list[str]:
    if log.rows.is_empty():
        return ["  no whole call or shift, only events that complete those of other files"]
    first, last = log.rows.select(first=pl.nth(0).min(), last=pl.nth(0).max()).row(0)
    lines = [
        f"  {log.table}: {log.rows.height:,}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}",
        f"  queues: {_some(log.rows['queue'].unique().sort().to_list())}",
    ]
    if log.table == "intervals":
        minutes = [str(step // 60) for step in log.rows["interval_s"].unique().sort()]
        lines.append(f"  interval: {' and '.join(minutes)} minutes")
    if log.table != "staffing":
        lines.append(f"  totals: {_totals(log)}")
    return lines


def _totals(log: Log) -> str:
    """To check against the phone system's own."""
    if log.table == "calls":
        counts = {"offered": log.rows.filter(IS_LIVE).height}
        counts |= {each: int((log.rows["outcome"] == each).sum()) for each in OUTCOMES}
        handled = (pl.col("ended_at") - pl.col("answered_at")).dt.total_seconds(fractional=True)
        aht_s = log.rows.select(handled.mean()).item()
    else:
        counts = {each: int(log.rows[each].sum()) for each in ("offered", *OUTCOMES)}
        calls = pl.coalesce("answered", "offered").filter(pl.col("aht_s").is_not_null())
        aht_s = log.rows.select(
            (calls.dot(pl.col("aht_s").drop_nulls()) / calls.sum()).fill_nan(None)
        ).item()
    parts = [f"{count:,} {name}" for name, count in counts.items() if count or name == "offered"]
    return ", ".join(parts) + (f"; AHT {aht_s:,.0f} s" if aht_s else "")


def _analyses(log: Log, settings: Settings, staffed: bool) -> list[str]:
    if log.table == "staffing":
        return []
    has = {column.name for column in log.rows if column.count()}
    if log.table == "calls":
        if any(column.name == "wait_unknown" for column in log.extras):
            has.discard("agent")
        else:
            has |= {"max_queue", "max_idle", "max_wait_s"}
        has |= {"aht_s"} if {"answered_at", "ended_at"} <= has else set()
    has |= {"agents"} if staffed or "agent" in has else set()
    has |= {"aht_s"} if settings.aht_s else set()
    lines = []
    for analysis, needs in _ANALYSES.items():
        lacking = ", ".join(_SUPPLIED_BY.get(need, need) for need in needs if need not in has)
        lines.append(f"  {analysis}: {f'no, needs {lacking}' if lacking else 'yes'}")
    return lines


def _quoted(title: str) -> str:
    return json.dumps(title, ensure_ascii=False)


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else ""
    return ", ".join(names[:_MOST_NAMES]) + more
