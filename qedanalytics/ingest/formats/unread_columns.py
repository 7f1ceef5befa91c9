"""Columns that were not read, though their titles suggest that they would change the result."""

import re

import polars as pl

from qedanalytics.core.settings import Table
from qedanalytics.ingest.base.layout import Header, Layout
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import words
from qedanalytics.ingest.events.agent_logs import has_time_off

_HANDLE_TIME = "aht_s handle_s handle_total_s"
_QUEUE = r"(?<!in )(?<!from )(queue|skill)( name| id)?$"
# By table: our column, the words of such a title, and the columns that make it needless.
_MATTERS: dict[Table, dict[str, tuple[str, str]]] = {
    "calls": {
        "hold_s": (r"hold|held", f"hold_s answered_at {_HANDLE_TIME}"),
        "wrap_s": (r"(wrap\w*|acw|after call).*(time|dur|sec)", f"wrap_s {_HANDLE_TIME}"),
        "talk_s": (r"talk", "talk_s handle_s duration_s ended_at"),
        "handle_s": (r"(agent|handl\w+) time", "talk_s handle_s duration_s ended_at"),
        "wait_s": (r"wait|delay", "wait_s answered_at"),
        "direction": (r"direction|inbound|outbound", "direction call_type"),
        "agent": (r"(agent|operator|advis[eo]r)(?!.*(time|duration|speed))", "agent"),
        "queue": (_QUEUE, "queue"),
        "outcome": (r"outcome|result|aband", "outcome answered abandoned"),
    },
    "intervals": {
        "hold_s": (r"hold|held", f"hold_s hold_total_s {_HANDLE_TIME}"),
        "talk_s": (r"talk", f"talk_s talk_total_s {_HANDLE_TIME}"),
        "wrap_s": (r"wrap|acw|after call", f"wrap_s wrap_total_s {_HANDLE_TIME}"),
        "aht_s": (r"handl\w+ time|aht", f"talk_s talk_total_s {_HANDLE_TIME}"),
        "direction": (r"direction", "direction"),
        "agents": (r"agents|staff|\bftes?\b|head ?count", "agents staffed_total_s"),
        "service_level": (r"service ?level|\bsla?\b|gos", "service_level answered_in_target"),
        "abandoned": (r"^(?!.*short).*aband", "abandoned abandoned_share"),
        "queue": (_QUEUE, "queue"),
    },
    "staffing": {
        "state": (r"state|activity", "state"),
        "queue": (_QUEUE, "queue"),
    },
}
_BREAK = r"break|lunch"
_NOT_ACTUAL = re.compile(r"forecast|required|plan|target|goal|threshold")


def ignored_titles(rows: Rows, layout: Layout) -> list[str]:
    """List the titles that were not read, and warn of those that may matter."""
    table = layout.table
    used = {"", *rows.titles.values(), *rows.noted}
    ignored = [title.strip() for title in rows.header if title.strip() not in used]
    plain = words(pl.Series(ignored, dtype=pl.String))
    read = {column.partition(" ")[0] for column in rows.titles}
    read |= {
        column for column, theirs in rows.settings.columns.get(table, {}).items() if not theirs
    }
    for column, (pattern, needless) in _MATTERS[table].items():
        titles = [
            f'"{title}"'
            for title, text in zip(ignored, plain, strict=True)
            if re.search(pattern, text) and not _NOT_ACTUAL.search(text)
        ]
        if titles and column in layout.columns and not read & {*needless.split()}:
            rows.warn(
                f"{' and '.join(titles[:3])} may matter, but went unread. Under [columns.{table}] "
                f"in qed.toml, write {column} = {titles[0]}, or {column} = false."
            )
    if table == "staffing" and "state" not in read:
        for title in pl.Series(ignored, dtype=pl.String).filter(plain.str.contains(_BREAK)).head(1):
            rows.warn(
                f'"{title}" went unread, so breaks count as on duty. To take them off, give a row '
                "for each stretch of work."
            )
        cells = Header(rows.header, rows.first_rows).cells
        for at, title in enumerate(map(str.strip, rows.header)):
            if title in ignored and has_time_off(cells(at)):
                rows.warn(
                    f'"{title}" looks like agent states, but went unread, so every row counts as '
                    f'on duty. Under [columns.staffing] in qed.toml, write state = "{title}", or '
                    "state = false."
                )
    return ignored
