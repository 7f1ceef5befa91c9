"""What a file holds and how it was read: as an account, and in lines for `qed inspect`."""

import json
from dataclasses import dataclass

import polars as pl

from qedanalytics.core.settings import Settings, Table
from qedanalytics.core.words import some_of
from qedanalytics.ingest.base.file_summary import FileSummary
from qedanalytics.ingest.containers.header import NoHeaderError
from qedanalytics.ingest.containers.open_source import Source
from qedanalytics.ingest.read import Log, read_log
from qedanalytics.ingest.reports.derived_columns import OUTCOMES
from qedanalytics.intervals import IS_LIVE

_MOST_NAMES = 40
_FIRST_ROWS = 5
_WAITS = {"asa_s", "answered_in_target", "abandoned"}
_MODEL = ("aht_s", "agents")
_ANALYSES = {
    "demand against its band": (),
    "agents required": ("aht_s",),
    "staffing verdicts and predicted service": ("aht_s", "agents or waits"),
    "working agents, and flags on service": ("aht_s", "waits"),
    "flags on the longest queue": (*_MODEL, "max_queue"),
    "flags on the most idle agents": (*_MODEL, "max_idle"),
    "flags on the longest wait": (*_MODEL, "max_wait_s"),
}
_SUPPLIED_BY = {
    "agents": "agents (or a roster)",
    "aht_s": "aht_s (a column or a setting)",
    "waits": "ASA, service level or abandons",
    "agents or waits": "agents (or a roster), or else ASA, service level or abandons",
}


@dataclass(frozen=True)
class Account:
    """Describes one table of a file, without keeping its rows.

    `reading` and `content` are facts by their names, `totals` are to be checked against the phone
    system's own, and `has` names the measures that the table gives.
    """

    summary: FileSummary
    table: Table
    titles: dict[str, str]
    reading: dict[str, str]
    content: dict[str, str]
    totals: dict[str, str]
    has: set[str]
    first_rows: pl.DataFrame

    def analyses(self, settings: Settings, staffed: bool) -> dict[str, str]:
        """Say what each analysis lacks, which is nothing if the table allows it."""
        if self.table == "staffing":
            return {}
        has = self.has | ({"agents"} if staffed else set())
        has |= {"aht_s"} if settings.aht_s else set()
        has |= {"agents or waits"} if has & {"agents", "waits"} else set()
        return {
            analysis: "; ".join(_SUPPLIED_BY.get(need, need) for need in needs if need not in has)
            for analysis, needs in _ANALYSES.items()
        }


def accounts_of(source: Source, settings: Settings, staffing: bool | None = None) -> list[Account]:
    """Read a source as a log, as a roster, or by default as the first of those that fits.

    It raises InputError as an ingest would.
    """
    try:
        return list(map(_account, read_log(source, settings, staffing=bool(staffing))))
    except NoHeaderError as not_a_log:
        if staffing is not None:
            raise
        try:
            accounts = accounts_of(source, settings, staffing=True)
        except NoHeaderError:
            raise not_a_log from None
    accounts[0].summary.warnings.append("this is a roster. Give it with --staffing.")
    return accounts


def inspect(source: Source, settings: Settings) -> list[str]:
    """Describe a log, or failing that a roster. Raises InputError as an ingest would."""
    accounts = accounts_of(source, settings)
    staffed = any(each.table == "staffing" for each in accounts)
    lines: list[str] = []
    for index, account in enumerate(accounts):
        facts = dict(account.content)
        if not index or account.summary is not accounts[index - 1].summary:
            lines += account.summary.lines()
            columns = {f"column {ours}": f'"{title}"' for ours, title in account.titles.items()}
            facts = {"format": account.summary.format} | columns | account.reading | facts
        if counts := [f"{n} {name}" for name, n in account.totals.items() if name != "AHT"]:
            aht = f"; AHT {account.totals['AHT']}" if "AHT" in account.totals else ""
            facts["totals"] = ", ".join(counts) + aht
        for analysis, lacking in account.analyses(settings, staffed).items():
            facts[analysis] = f"no, needs {lacking}" if lacking else "yes"
        lines += [f"  {fact}: {value}" for fact, value in facts.items()]
    return lines


def _account(log: Log) -> Account:
    reading = {
        "ignored columns": some_of(list(map(quoted, log.ignored)), _MOST_NAMES) or "none",
        **log.findings,
        "time zone": log.timezone or "none; clock times as written",
    }
    first_rows = log.rows.select(column.name for column in log.rows if column.count())
    return Account(
        log.summary,
        log.table,
        log.titles,
        reading,
        _content(log),
        _totals(log),
        _measures(log),
        first_rows.gather(range(min(_FIRST_ROWS, first_rows.height))),  # a slice would keep all
    )


def _content(log: Log) -> dict[str, str]:
    if log.rows.is_empty():
        return {"content": "no whole call or shift, only events that complete those of other files"}
    first, last = log.rows.select(first=pl.nth(0).min(), last=pl.nth(0).max()).row(0)
    content: dict[str, str] = {
        log.table: f"{log.rows.height:,}, from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}",
        "queues": some_of(log.rows["queue"].unique().sort().to_list(), _MOST_NAMES),
    }
    if log.table == "intervals":
        minutes = [str(step // 60) for step in log.rows["interval_s"].unique().sort()]
        content["interval"] = f"{' and '.join(minutes)} minutes"
    return content


def _totals(log: Log) -> dict[str, str]:
    if log.table == "staffing" or log.rows.is_empty():
        return {}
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
    totals = {name: f"{count:,}" for name, count in counts.items() if count or name == "offered"}
    return totals | ({"AHT": f"{aht_s:,.0f} s"} if aht_s else {})


def _measures(log: Log) -> set[str]:
    has = {column.name for column in log.rows if column.count()}
    if log.table == "calls":
        if any(column.name == "wait_unknown" for column in log.extras):
            has.discard("agent")
        else:
            has |= {"max_queue", "max_idle", "max_wait_s", *_WAITS}
        has |= {"aht_s"} if {"answered_at", "ended_at"} <= has else set()
        has |= {"agents"} if "agent" in has else set()
    return has | ({"waits"} if has & _WAITS else set())


def quoted(title: str) -> str:
    """Put a title in quotes, as TOML would."""
    return json.dumps(title, ensure_ascii=False)
