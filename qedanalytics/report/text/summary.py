"""The headline figures, which the terminal and the page share."""

import math
from collections import defaultdict
from collections.abc import Sequence

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.frames import queue_places
from qedanalytics.core.words import aligned, counted, some_of
from qedanalytics.report.metrics.slots import recurring_slots
from qedanalytics.report.metrics.staffing import staffing_by_queue, staffing_in_total
from qedanalytics.report.text.headline import hidden_misses, staffing_figures, why_missed
from qedanalytics.report.text.history import change_sentences, forecast_sentences, shift_sentences
from qedanalytics.report.text.wording import day_name, describe_incident, queue_title

_TOP = 5
_MOST_QUEUES, _TOP_OF_MANY = 12, 2  # so that hundreds of queues still fit on a screen
_MOST_FILE_LINES = 12
_COUNTS = ("offered", "answered", "abandoned")
_HEADINGS = ("Queue", "Offered", "Answered", "Abandoned", "AHT", "Patience")


def summary_lines(findings: Findings) -> list[str]:
    """Summarise an audit as lines for a terminal. Of many queues, it has only the leading ones."""
    many, several = len(findings.fits) > _MOST_QUEUES, len(findings.fits) > 1
    top = _TOP_OF_MANY if many else _TOP
    slots = recurring_slots(findings.intervals)[:top]
    lists = {
        "Lasting changes": change_sentences(findings),
        "Your forecast": forecast_sentences(findings),
        "Slots to fix": [slot.sentence(named=several) for slot in slots],
        "Better shifts": shift_sentences(findings),
        "Worst incidents": incident_sentences(findings, top),
        "Warnings": _remarks(findings, "warnings"),
        "Notes": _remarks(findings, "notes"),
    }
    blocks = [
        file_lines(findings.data_quality, "The report has"),
        [period(findings), *aligned(totals(findings, _TOP if many else None))],
        headlines(findings),
        *(_bullets(title, lines, top if many else len(lines)) for title, lines in lists.items()),
    ]
    return [line for block in blocks if block for line in ("", *block)][1:]


def file_lines(lines: Sequence[str], others_are: str) -> list[str]:
    """The first lines on the files, and after them each different one that asks for a setting."""
    said = {line.partition(": ")[2] for line in lines[:_MOST_FILE_LINES]}
    warnings = {
        sentence: line
        for line in reversed(lines[_MOST_FILE_LINES:])
        if (sentence := line.partition(": ")[2]) not in said and "qed.toml" in sentence
    }
    shown = [*lines[:_MOST_FILE_LINES], *reversed(warnings.values())]
    if more := len(lines) - len(shown):
        shown.append(f"{others_are} {counted(more, 'more line')} on the files.")
    return shown


def period(findings: Findings) -> str:
    """Write the first and the last day of the audit, with its time zone."""
    days = findings.intervals["start"].dt.date().sort()
    zone = f" ({findings.settings.timezone})" if findings.settings.timezone else ""
    return " to ".join(dict.fromkeys(day_name(days[end], year=True) for end in (0, -1))) + zone


def spans_years(findings: Findings) -> bool:
    """Say whether the audit covers more than one calendar year, so that dates need theirs."""
    return findings.intervals["start"].dt.year().n_unique() > 1


def incident_sentences(
    findings: Findings, most: int = _TOP, *, clear: bool | None = True
) -> list[str]:
    """Describe the worst incidents, up to `most`: the `clear`, the others, or with None all."""
    incidents, year = findings.incidents, spans_years(findings)
    rows = (incidents if clear is None else incidents.filter(significant=clear)).head(most)
    return [describe_incident(row, year=year) for row in rows.iter_rows(named=True)]


def totals(findings: Findings, busiest: int | None = None) -> list[tuple[str, ...]]:
    """A table of text: the headings, a row a queue, and their sum if there are several.

    Given a number of the `busiest` queues, the others share a row.
    """
    rows: list[tuple[str, ...]] = [_HEADINGS]
    timed = pl.coalesce("answered", "offered") * (pl.col("aht_s") > 0)
    counts = findings.intervals.group_by("queue", maintain_order=True).agg(
        *(pl.when(pl.count(name) > 0).then(pl.sum(name)) for name in _COUNTS),
        aht_s=(timed.dot("aht_s") / timed.sum()).fill_nan(None),
    )
    if busiest:
        counts = counts.sort("offered", descending=True, maintain_order=True)
    for own in counts[:busiest].iter_slices(1):
        fit = findings.fits[name := own["queue"].item()]
        aht_s = findings.settings.for_queue(name).aht_s or own["aht_s"].item() or fit["aht_s"]
        rows.append(
            (queue_title(name), *_counts(own), _seconds(aht_s), _seconds(fit["patience_s"]))
        )
    if busiest:
        rows.append((f"{counts.height - busiest:,} others", *_counts(counts[busiest:]), "", ""))
    if len(findings.fits) > 1:
        rows.append(("Total", *_counts(counts), "", ""))
    return rows


def headlines(findings: Findings) -> list[str]:
    """The figures of the report's first screen, and then the checks."""
    queues = staffing_by_queue(findings)
    total = staffing_in_total(queues.values())
    figures = staffing_figures(total, findings)
    return [
        *([f"The day is partial: {findings.incomplete}."] if findings.incomplete else []),
        *(f"{label}: {value} ({note})." for label, value, note, _ in figures),
        *hidden_misses(findings, queues),
        *why_missed(findings),
        *checks(findings),
    ]


def checks(findings: Findings) -> list[str]:
    """A sentence on each of demand, staffing and the queue, and one on what stands out."""
    intervals, alpha = findings.intervals, findings.settings.alpha
    lines = []
    if judged := intervals["offered_high"].count():
        lines.append(
            f"Demand: {intervals['offered_flag'].count():,} of {counted(judged, 'interval')} left "
            f"the normal band; {_chance(alpha * judged)}. "
            f"Unusual days: {findings.unusual_days.height:,}."
        )
    if judged := intervals["verdict"].count():
        under, right, over = (
            (intervals["verdict"] == verdict).sum() / judged
            for verdict in ("under", "right", "over")
        )
        lines.append(
            f"Staffing: short in {under:.0%} of {counted(judged, 'interval')}, right in "
            f"{right:.0%} and spare in {over:.0%}"
            + (
                ", by the agents that the waits imply."
                if intervals["verdict_implied"].any()
                else "."
            )
        )
    if intervals["repeat_calls"].count():
        repeats, calls = intervals["repeat_calls"].sum(), intervals["offered"].sum()
        lines.append(
            f"Redials: {repeats:,} of {counted(int(calls), 'call')} were repeat attempts, and "
            f"{counted(int(intervals['never_served'].sum()), 'caller')} never got through."
        )
    if hours := _hours_with(findings.hours, "p_value"):
        flagged = _hours_with(findings.hours, "flag")
        lines.append(
            f"Service: {flagged:,} of {counted(hours, 'hour')} flagged; {_chance(alpha * hours)}."
        )
    if not (scored := findings.extremes["p_value"].count()):
        lines.append("Queue behaviour: no hour could be checked against the bands of its maxima.")
    else:
        hours, flagged = (_hours_with(findings.extremes, name) for name in ("p_value", "flag"))
        lines.append(
            f"Queue behaviour: {flagged:,} of {counted(hours, 'hour')} flagged; "
            f"{_chance(min(alpha * scored, hours))}."
        )
    if incidents := findings.incidents.height:
        significant = findings.incidents["significant"].sum()
        lines.append(
            f"Incidents: {incidents:,}, with {significant:,} too strong to put down to chance."
        )
    return lines


def _hours_with(table: pl.DataFrame, column: str) -> int:
    """Queue by queue, since a key of two columns takes several times the table's memory."""
    hours, known = table["hour"], table[column].is_not_null()
    return sum(hours[rows].filter(known[rows]).n_unique() for rows in queue_places(table).values())


def _chance(flags: float) -> str:
    """Bands of whole numbers hold a little more than their share, so this is an upper figure."""
    return f"chance alone gives up to about {math.ceil(round(flags, 6)):,}"


def _counts(intervals: pl.DataFrame) -> list[str]:
    return [f"{intervals[name].sum():,}" if intervals[name].count() else "-" for name in _COUNTS]


def _seconds(value: float | None) -> str:
    return f"{value:,.0f} s" if value is not None and math.isfinite(value) else "-"


def _bullets(title: str, lines: list[str], most: int) -> list[str]:
    more = f" ({len(lines) - most:,} more in the report)" * (len(lines) > most)
    return [title + more, *(f"- {line}" for line in lines[:most])] if lines else []


def _remarks(findings: Findings, kind: str) -> list[str]:
    """Each sentence once, after the queues that it holds for. The commonest come first."""
    queues = defaultdict(list)
    for name, fit in findings.fits.items():
        for sentence in fit[kind]:
            queues[sentence].append(name)
    return [
        sentence if len(names) == len(findings.fits) else f"{some_of(names)}: {sentence}"
        for sentence, names in sorted(queues.items(), key=lambda each: -len(each[1]))
    ]
