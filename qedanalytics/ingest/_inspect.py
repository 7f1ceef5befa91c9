"""What a file holds and how it was read, in lines for `qed inspect`."""

import json
from collections.abc import Sequence

import polars as pl

from qedanalytics._settings import Settings
from qedanalytics.ingest._header import NoHeaderError
from qedanalytics.ingest._layouts import layouts_for
from qedanalytics.ingest._read import Log, read_log
from qedanalytics.ingest._sheet import Source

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
_TO_MAP = {
    "intervals": (
        *("start", "offered", "date", "queue", "answered", "abandoned", "aht_s", "asa_s"),
        *("agents", "max_queue", "max_wait_s"),
    ),
    "calls": ("arrived_at", "answered_at", "ended_at", "queue", "agent", "outcome"),
}


def inspect(source: Source, settings: Settings) -> list[str]:
    """Describe a log, or failing that a roster. Raises InputError as an ingest would."""
    try:
        logs = read_log(source, settings)
    except NoHeaderError as not_a_log:
        try:
            logs = read_log(source, settings, staffing=True)
        except NoHeaderError:
            raise not_a_log from None
        logs[0].summary.warnings.append("this is a roster. Give it with --staffing.")
    lines: list[str] = []
    for index, log in enumerate(logs):
        if not index or log.summary is not logs[index - 1].summary:
            lines += [*log.summary.lines(), *_reading(log)]
        staffed = any(each.table == "staffing" for each in logs)
        lines += [*_content(log), *_analyses(log, settings, staffed)]
    return lines


def mapping_to_start_from(titles: Sequence[str], settings: Settings) -> list[str]:
    """Lines of qed.toml, with the columns that were recognised filled in."""
    lines = [f"# The file's titles: {_some(list(map(_quoted, titles)))}"]
    lines.append('# Fill in one table. A duration may be written { title = "AHT", unit = "ms" }')
    for table, columns in _TO_MAP.items():
        layouts = [each for each in layouts_for(settings, staffing=False) if each.table == table]
        found = max((layout.positions(titles) for layout in layouts), key=len)
        lines += ["", f"[columns.{table}]"]
        lines += [
            f"{column} = {_quoted(titles[found[column][0]])}"
            if column in found
            else f'# {column} = ""'
            for column in columns
        ]
    return lines


def _reading(log: Log) -> list[str]:
    lines = [f"  format: {log.summary.format}"]
    lines += [f'  column {column}: "{title}"' for column, title in log.titles.items()]
    lines.append(f"  ignored columns: {_some(list(map(_quoted, log.ignored))) or 'none'}")
    lines += [f"  {fact}: {value}" for fact, value in log.findings.items() if fact != "interval"]
    return [*lines, f"  time zone: {log.timezone or 'none; clock times as written'}"]


def _content(log: Log) -> list[str]:
    first, last = log.rows.select(first=pl.nth(0).min(), last=pl.nth(0).max()).row(0)
    lines = [
        f"  {log.table}: {log.rows.height:,}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}",
        f"  queues: {_some(log.rows['queue'].unique().sort().to_list())}",
    ]
    if log.table == "intervals":
        minutes = [str(step // 60) for step in log.rows["interval_s"].unique().sort()]
        lines.append(f"  interval: {' and '.join(minutes)} minutes")
    return lines


def _analyses(log: Log, settings: Settings, staffed: bool) -> list[str]:
    if log.table == "staffing":
        return []
    has = {column.name for column in log.rows if column.count()}
    if log.table == "calls":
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
