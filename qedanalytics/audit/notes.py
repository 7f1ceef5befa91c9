"""What a reader must know about a queue's audit: what was assumed, and what was switched off."""

import numpy as np

from qedanalytics.audit.fit_check import FitCheck
from qedanalytics.core.arrays import Mask
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.core.words import counted, duration, some_of
from qedanalytics.estimate import (
    MEASURES,
    SERVICE_WORDING,
    WORDING,
    IntervalSeries,
    OpeningStatus,
    QueueFit,
    WaitReading,
    as_date,
)

_PATIENCE = {
    "unknown": "The log does not say who hung up, so callers are taken to wait for ever "
    "(Erlang C), which overstates the agents needed. Add the column abandoned, or set patience_s.",
    "assumed": "More callers hung up than the logged agents can account for, and the log has no "
    "waits to say why. So patience is taken to equal the AHT, and availability is fitted to the "
    "abandoned calls. Add the column asa_s, or set patience_s.",
    "nobody abandoned": "Nobody hung up in this log, so callers are taken to wait for ever.",
    "abandonment": "The log has no waiting times, so patience was fitted to the abandoned calls, "
    "which is far less precise. Add the column asa_s.",
}


def _days(series: IntervalSeries, intervals: Mask) -> str:
    return some_of([str(as_date(day)) for day in np.unique(series.grid.day[intervals])])


def assumptions(
    series: IntervalSeries, fit: QueueFit, status: OpeningStatus, reading: WaitReading | None
) -> list[str]:
    """Say what the audit had to assume, and which column would spare it that.

    There is a `reading` if the waits implied the working agents.
    """
    notes = _missing_inputs(series, fit, reading)
    if any("Add the column" in note for note in notes):
        notes.append(
            "If the file has such a column under another title, qed inspect lists it as ignored: "
            "name it under [columns] in qed.toml."
        )
    if calls := series.offered[status.out_of_hours].sum():
        notes.append(
            f"{counted(calls, 'call')} came outside the opening_hours in the settings. They are in "
            "the totals, but their intervals are not judged or planned for."
        )
    if status.holiday.any():
        notes.append(
            f"Holidays were left out of normal demand: {_days(series, status.holiday)}. On them "
            "the number of calls is not judged, and the queue is judged for the calls that came."
        )
    return notes


def _missing_inputs(
    series: IntervalSeries, fit: QueueFit, reading: WaitReading | None
) -> list[str]:
    if fit.aht is None:
        return [
            "The log has no handle times, so only the number of calls is audited. Add the column "
            "aht_s, or set aht_s in qed.toml, to get the agents required."
        ]
    notes = [_PATIENCE[fit.patience.method]] if fit.patience.method in _PATIENCE else []
    if reading and np.isnan(series.agents).all():
        if reading.patience_s != fit.patience.seconds:
            notes = [
                "The log has no waiting times, so the agents rest on a rough patience of "
                f"{duration(reading.patience_s)}, and the plan on callers who wait for ever. Add "
                "the column asa_s, or set patience_s."
            ]
        return [
            *notes,
            "The log has no staffing, so the verdicts go by the working agents that the waits "
            "imply. Where hardly anyone waited that is a lower bound, and spare hours are "
            "understated. Add the column agents, or give a roster with --staffing.",
        ]
    if np.isnan(series.agents).all():
        return [
            *notes,
            "The log has no staffing, so it shows the agents required but no verdict and no bands "
            "for the queue. Add the column agents, or give a roster with --staffing.",
        ]
    if fit.availability.method == "assumed":
        notes.append(
            "The log is too short or too bare to show how many logged agents really work, so all "
            "are taken to. Set availability in qed.toml if you know better."
        )
    lacking = [each.column for each in MEASURES if not series.table[each.column].count()]
    if lacking:
        notes.append(
            f"The log lacks {', '.join(lacking)}, so those bands have nothing to be checked "
            "against. Export the columns, or call records, from which they are rebuilt."
        )
    return notes


def warnings(
    series: IntervalSeries,
    status: OpeningStatus | None,
    checks: dict[str, FitCheck],
    of_service: dict[str, FitCheck],
) -> list[str]:
    """Say why the flags deserve less trust, or why there are none."""
    if status is None:
        return ["There is no call on an ordinary day to learn from, so nothing is judged."]
    notes = []
    unusable = ~status.has_baseline & ~status.closed & ~status.holiday & (series.offered > 0)
    days = np.unique(series.grid.day[unusable])
    if unusable.sum() > 0.1 * (series.offered > 0).sum():
        notes.append(
            f"History is too short to know normal demand on {len(days)} of "
            f"{len(np.unique(series.grid.day))} days. There the number of calls is not judged, "
            "and the queue is judged for the calls that came. Give two weeks, or better eight."
        )
    if status.unstaffed.any():
        hours = status.unstaffed.sum() * series.grid.interval_s / HOUR_S
        notes.append(
            f"{hours:g} hours that are usually busy had neither calls nor agents, and count as "
            f"closed: on {_days(series, status.unstaffed)}. Check whether the log has gaps there."
        )
    for measure, check in checks.items():
        name = WORDING[measure].name
        share = (
            f"it left the 99% band {check.outside_99:.0%} of the time, and the 80% band "
            f"{check.outside_80:.0%}"
        )
        if check.verdict == "too short":
            notes.append(f"History is too short to judge the {name}, so it raises no flags.")
        elif check.verdict == "poor":
            notes.append(
                f"The model does not fit the {name}: {share}. It raises no flags. Check the units, "
                "the staffing, and whether these agents also serve other queues."
            )
        elif check.verdict == "rough":
            notes.append(
                f"The {name} was often unusual: {share}. Either incidents are frequent or the "
                "model fits only roughly, so rely on the significant ones."
            )
    if poor := [
        SERVICE_WORDING[name].name for name, check in of_service.items() if check.verdict == "poor"
    ]:
        notes.append(
            f"These vary more than the model allows, and raise no flags: {', '.join(poor)}."
        )
    return notes
