"""A schedule as files, and as a summary by day."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from qedanalytics.core.files.output_folder import check_names, write_all
from qedanalytics.core.words import counted
from qedanalytics.report.charts.figure import Chart
from qedanalytics.report.charts.outlook import interval_charts, shift_chart
from qedanalytics.report.outlook import Outlook, QueueOutlook, hours_of, level_of, shown
from qedanalytics.report.table_files import as_csv
from qedanalytics.report.text.headline import Figure
from qedanalytics.report.text.wording import day_name, money, percent
from qedanalytics.scheduling import QueueSchedule

_DAY = pl.col("start").dt.date()


def _roster_csv(outlook: Outlook) -> bytes:
    """Across a change of the clocks, times carry their offsets, or an hour would be in doubt."""
    roster = outlook.tables["Roster"]
    times = pl.concat([roster["start"], roster["end"]])
    if getattr(times.dtype, "time_zone", None) and times.dt.dst_offset().n_unique() > 1:
        roster = roster.with_columns(pl.col("start", "end").dt.strftime("%Y-%m-%d %H:%M:%S%:z"))
    return as_csv(roster)


_FILES: dict[str, Callable[[Outlook], bytes]] = {
    "shifts.csv": _roster_csv,
    "cover.csv": lambda outlook: as_csv(outlook.tables["Intervals"]),
    "schedule.xlsx": Outlook.workbook,
    "schedule.html": Outlook.page,
}


def check_schedule_folder(out: Path, inputs: Iterable[object]) -> None:
    """Raise InputError if `out` cannot take a schedule's files, or one would replace an input."""
    check_names(out, _FILES, inputs)


def write_schedule(outlook: Outlook, out: Path) -> list[Path]:
    """Write a schedule's tables, workbook and page into `out`, and return their paths."""
    return write_all(out, {name: partial(render, outlook) for name, render in _FILES.items()})


def schedule_outlook(schedules: Sequence[QueueSchedule], files: Sequence[str]) -> Outlook:
    """Lay out the queues' schedules. Each shift gets a name of its own, as its `agent`."""
    shifts = pl.concat(each.shifts.with_columns(queue=pl.lit(each.plan.name)) for each in schedules)
    number = (pl.int_range(pl.len()) + 1).cast(pl.String).str.zfill(len(str(shifts.height)))
    shifts = shifts.with_columns(agent=pl.format("{}-{}", "shift", number)).with_row_index("order")
    stretches = (("start", "break_start"), ("break_end", "end"))
    roster = pl.concat(
        shifts.select("order", "agent", "queue", start=a, end=b) for a, b in stretches
    )
    has_break = pl.col("break_start") < pl.col("end")
    breaks = pl.when(has_break).then(pl.col("break_start", "break_end"))
    tables = {
        "Shifts": shifts.select("agent", "queue", "shift", "start", breaks, "end", "hours"),
        "Roster": roster.filter(pl.col("start") < pl.col("end"))
        .sort("order", "start")
        .drop("order"),
        "Intervals": pl.concat(each.intervals for each in schedules),
    }
    return Outlook("Schedule", [_queue(each) for each in schedules], tables, files)


def _queue(schedule: QueueSchedule) -> QueueOutlook:
    table, shifts, settings = schedule.intervals, schedule.shifts, schedule.settings
    hours, level, needed = (
        shifts["hours"].sum(),
        level_of(table),
        hours_of(table, "required_agents"),
    )
    cost = settings.wage * float(shifts["cost"].sum()) if settings.wage else None
    kinds = [shift.name for shift in settings.schedule.shifts]

    def row(table: pl.DataFrame, shifts: pl.DataFrame) -> tuple[str, ...]:
        return (
            f"{table['offered_expected'].sum():,.0f}",
            *(f"{(shifts['shift'] == kind).sum():,}" for kind in kinds),
            f"{shifts['hours'].sum():,.0f}",
            shown(level_of(table)),
            shown(
                table.filter(pl.col("scheduled_agents") > 0).select(pl.min("service_level")).item()
            ),
        )

    days = sorted({*table["start"].dt.date(), *shifts["start"].dt.date()})
    rows = [
        (
            "Day",
            "Calls",
            *(f"Shifts: {kind}" for kind in kinds),
            "Hours",
            "Service level",
            "Lowest",
        ),
        *(
            (day_name(day), *row(table.filter(day == _DAY), shifts.filter(day == _DAY)))
            for day in days
        ),
        ("Total", *row(table, shifts)),
    ]
    met = level is None or round(level, 3) >= settings.target.share
    figures = [
        Figure("Hours", f"{hours:,.0f}", f"in {counted(shifts.height, 'shift')}"),
        Figure(
            "Service level",
            "-" if level is None else percent(level),
            f"expected within {settings.target.seconds:g} s",
            "short" * (not met),
        ),
        Figure("Calls forecast", f"{table['offered_expected'].sum():,.0f}", "over all the days"),
        *([Figure("Cost", money(cost, settings.currency), "in wages")] if cost else []),
    ]
    by = f" by more than {max(schedule.gap, 0.001):.1%}" if schedule.gap > 1e-9 else ""
    notes = [
        f"No schedule under these rules is better{by}. Meeting the "
        f"target in every interval would take {needed:,.0f} hours, before making shifts of them.",
        *([f"The wages come to {money(cost, settings.currency)}."] if cost else []),
    ]

    def charts() -> list[Chart]:
        return (
            [shift_chart(shifts), *interval_charts(table, settings.coverage)]
            if shifts.height
            else []
        )

    totals = {
        "shifts": shifts.height,
        "hours": float(hours),
        "cost": cost,
        "service_level": level,
        "gap": schedule.gap,
    }
    notes = [*notes * bool(shifts.height), *schedule.notes]
    return QueueOutlook(schedule.plan.name, schedule.goals, figures, rows, notes, totals, charts)
