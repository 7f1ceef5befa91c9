"""Sheets of calls offered with the days across the columns, or with the times of day across."""

import re

import numpy as np
import polars as pl

from qedanalytics.ingest.base.layout import Header, Layout, Positions
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.samples import most
from qedanalytics.ingest.cells.date_parts import DATE, WEEKDAY
from qedanalytics.ingest.cells.time_of_day import BARE_CLOCK
from qedanalytics.ingest.reports.vendors import HOME_MADE

_ACROSS = "column "


def _are(kind: str, cells: list[str]) -> list[bool]:
    text = pl.Series(cells, dtype=pl.String).str.to_lowercase().str.strip_chars()
    if kind == "start":
        return (text.str.contains(BARE_CLOCK) & text.str.contains("[:ahp]")).to_list()
    text = text.str.replace(WEEKDAY, " ").str.strip_chars(" ,").str.strip_suffix(" 00:00:00")
    is_number = text.str.contains(r"^\d+[.,]?\d*$")
    return (text.str.contains(f"^{DATE}$") & text.str.contains(r"\d") & ~is_number).to_list()


def _locate(header: Header) -> Positions:
    if sum(bool(re.search(r"\d", title)) for title in header.titles) < 2:
        return {}
    for across, down in (("date", "start"), ("start", "date")):
        places = np.flatnonzero(_are(across, list(header.titles))).tolist()
        if len(places) > 1:
            beside = [at for at in range(places[0]) if most(_are(down, header.cells(at)))]
            # A row of data can hold two times as well, but then a date heads the dates.
            if beside and not any(_are(down, [header.titles[beside[0]]])):
                named = HOME_MADE.vocabulary.locate(header)
                queue = {"queue": named["queue"]} if "queue" in named else {}
                found = {f"{_ACROSS}{at}": [at] for at in places}
                return {"side": beside[:1], "first": places[:1], **queue, **found}
    return {}


def _one_row_a_cell(rows: Rows) -> Rows:
    columns = [column for column in rows.cells if column.startswith(_ACROSS)]
    height, titles = len(rows.kept), [rows.titles[column] for column in columns]
    across, down = ("date", "start") if all(_are("date", titles)) else ("start", "date")
    cells = {
        down: pl.concat([rows.cells["side"]] * len(columns)),
        across: pl.Series(np.repeat(titles, height)),
        "offered": pl.concat(rows.cells[column].cast(pl.String) for column in columns),
    }
    named = {
        down: rows.titles["side"] or "the first column",
        across: "the header",
        "offered": "the cells",
    }
    if "queue" in rows.cells:
        cells["queue"] = pl.concat([rows.cells["queue"]] * len(columns))
        named["queue"] = rows.titles["queue"]
    lines = np.tile(rows.lines, len(columns))
    long = Rows(rows.name, cells, named, lines, rows.settings, header=rows.header, sheet=rows.sheet)
    long.findings, long.noted = rows.findings, set(titles)
    long.skip(pl.concat([~rows.kept] * len(columns)), "not a row of calls")
    long.warn("each cell under a day or a time was read as a row, of the calls offered.")
    return long


ACROSS = Layout(
    "intervals across the columns",
    "intervals",
    HOME_MADE.layout().build,
    required=("side", "first"),
    optional=("queue",),
    locate=_locate,
    reshape=_one_row_a_cell,
)
