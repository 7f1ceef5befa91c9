"""Builders of the staffing table: from a grid of head counts, and from agents' shifts."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from qedanalytics.core.words import counted
from qedanalytics.ingest.base.layout import Layout
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import names, numbers, require
from qedanalytics.ingest.events.agent_logs import are_states, build_logins, build_states
from qedanalytics.ingest.reports.interval_length import set_aside_repeats
from qedanalytics.ingest.reports.starts import ends, starts
from qedanalytics.ingest.reports.vendors import AGENT_STATES, SHIFTS, STAFFING_GRID

_LONG_SHIFT_H = 16
_NOT_WORKING = r"(?i)^(off|day off|rest|leave|holiday|vacation|sick|pto|repos|frei|vrij|libre)$"
_END_OF_RANGE = r"(?i)(?:-|\u2013|\bto\b)\s*(.+)$"


def _build_grid(rows: Rows) -> pl.DataFrame:
    table = starts(rows).with_columns(
        agent=pl.lit(None, pl.String), agents=require(rows, "agents", numbers(rows, "agents"))
    )
    set_aside_repeats(rows, table)
    if "end" in rows.cells:
        table = table.with_columns(end=ends(rows, table["start"])).filter(rows.kept)
    else:
        table = table.filter(rows.kept).sort("start")
        gap = pl.col("start").diff(-1).neg()
        usual = gap.drop_nulls().mode().min()
        table = table.with_columns(gap=gap.over("queue"), usual=usual.over("queue"))
        alone = pl.col("usual").min().fill_null(timedelta(minutes=rows.settings.interval_minutes))
        length = pl.min_horizontal("gap", pl.col("usual").fill_null(alone))
        table = table.with_columns(end=pl.col("start") + length)
    return table.select("start", "queue", "end", "agent", "agents")


def _build_shifts(rows: Rows) -> pl.DataFrame:
    if "end" not in rows.cells or "start" not in rows.cells:
        _split_shift(rows)
    written = names(rows, "start")
    no_times = written.is_null() & names(rows, "end").is_null()
    rows.skip(no_times | written.str.contains(_NOT_WORKING), "not working")
    table = starts(rows, lambda _, twice: twice & False)
    end = ends(rows, table["start"])
    length = end - table["start"]
    rows.reject_overlong(length, "Check the shift's dates.")
    if long := int((rows.kept & (length > timedelta(hours=_LONG_SHIFT_H))).sum()):
        rows.warn(f"{counted(long, 'shift')} lasted over {_LONG_SHIFT_H} hours. Check AM and PM.")
    agent = require(rows, "agent", names(rows, "agent"))
    return table.with_columns(end=end, agent=agent, agents=pl.lit(1.0)).filter(rows.kept)


def _split_shift(rows: Rows) -> None:
    """Both times in one cell. With no column of starts, the dates were taken for them."""
    if "start" in rows.cells and "date" not in rows.cells:
        rows.cells["date"], rows.titles["date"] = rows.cells["start"], rows.titles["start"]
    shift = names(rows, "shift")
    rows.cells |= {"start": shift, "end": shift.str.extract(_END_OF_RANGE)}
    rows.titles |= dict.fromkeys(("start", "end"), rows.titles["shift"])


_STATES = Layout(
    "agent states",
    "staffing",
    build_states,
    required=("agent", "start", "state", "end"),
    optional=tuple(AGENT_STATES.titles),
    locate=AGENT_STATES.locate,
    accepts=are_states,
    instead={"end": ("duration_s",)},
)
# Shifts come before a grid, since a list of them may give each agent's contract as "FTE".
ROSTER_LAYOUTS = (
    _STATES,
    Layout(
        "shifts",
        "staffing",
        _build_shifts,
        required=("agent", "start", "end"),
        optional=tuple(SHIFTS.titles),
        locate=SHIFTS.locate,
        unless=("agents",),
        instead={"start": ("shift",), "end": ("shift",)},
    ),
    replace(_STATES, name="agent events", build=build_logins, required=("agent", "start", "state")),
    Layout(
        "staffing grid",
        "staffing",
        _build_grid,
        required=("start", "agents"),
        optional=tuple(STAFFING_GRID.titles),
        locate=STAFFING_GRID.locate,
    ),
)
