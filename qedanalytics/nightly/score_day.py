"""Scoring one day of each queue by the weeks before it, and what the day's folder then holds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from qedanalytics.audit import QueueAudit, audit_queue, gather
from qedanalytics.core.files.csv_text import merged
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import fit_queue
from qedanalytics.nightly.completeness import DaySurvey, find_gaps, on_day, window_start
from qedanalytics.nightly.day_folder import DayStatus, State
from qedanalytics.nightly.ledger import Ledger
from qedanalytics.nightly.outcome import Problem
from qedanalytics.report import change_sentences, day_figures
from qedanalytics.store import Pool, Store, name_of
from qedanalytics.workflows import Audit

# Runs `audit_day` for each queue, and gives back the error in place of an audit that failed.
AuditQueues = Callable[
    [Path, Sequence[str | Pool], Settings, date], Sequence[QueueAudit | BaseException | None]
]

_TIME = pl.nth(0)
_NO_HISTORY = "There is no earlier day to learn from, so the model was fitted to this day itself."


def audit_day(store: Path, queue: str | Pool, settings: Settings, day: date) -> QueueAudit | None:
    """Audit one day of a queue or pool with a model fitted to the weeks before it.

    Returns None if the queue has no rows that day. What its export lacks is not scored as a lull.
    """
    log = Store(store).read(queue, settings, first=window_start(day, settings), last=day)
    own = settings.for_queue(log.name)
    for gap in find_gaps(log, day, own):
        log = _only(log, ~_TIME.is_between(gap.start, gap.end, "left"))
    if on_day(log, day).is_empty():
        return None
    history = _only(log, _TIME.dt.date() < day)
    fit = None if history.intervals.is_empty() else fit_queue(history, own)
    if fit is None:
        log = replace(log, notes=(*log.notes, _NO_HISTORY))
        fit = fit_queue(log, own)
    return audit_queue(log, fit, own).since(day)


def _only(log: QueueLog, kept: pl.Expr) -> QueueLog:
    def part(table: pl.DataFrame | None) -> pl.DataFrame | None:
        return None if table is None or (rows := table.filter(kept)).is_empty() else rows

    intervals = log.intervals.filter(kept)
    return replace(log, intervals=intervals, calls=part(log.calls), detail=part(log.detail))


def conclude_day(
    day: date,
    survey: DaySurvey,
    results: Sequence[tuple[str | Pool, QueueAudit | BaseException | None]],
    ledger: Ledger,
    settings: Settings,
    refused: Sequence[Problem],
) -> tuple[DayStatus, Audit | None, list[Problem]]:
    """Gather the queues' results into the day's status, its audit and its own problems.

    The `refused` files are only mentioned.
    """
    audits = [result for _, result in results if isinstance(result, QueueAudit)]
    failures = []
    for queue, result in results:
        if isinstance(result, BaseException):
            what = f"{day}, {name_of(queue)}"
            failures.append(Problem.of(f"audit {what}", f"{what}: the audit failed", result))
    problems = [*survey.problems, *failures]
    state: State = "complete" if audits else "closed"
    if problems:
        state = "failed" if failures else "partial" if audits else "missing"
    sentences = [problem.sentence for problem in (*problems, *refused)]
    status = DayStatus(day=day, state=state, problems=sentences, fingerprint=survey.fingerprint)
    if not audits:
        return status, None, problems
    files = ledger.deliveries_for(day)
    lines = [*sentences, *(line for file in files for line in file.lines)]
    quarantine = merged(file.quarantine.encode() for file in files)
    audits = _warned(audits, problems)
    findings = gather(audits, settings, lines)
    status.queues = day_figures(findings)
    if problems:
        findings = replace(findings, incomplete=_lacking(survey, bool(failures)))
    return status, Audit(findings, quarantine), problems


def _lacking(survey: DaySurvey, failed: bool) -> str:
    """What a day that is not whole lacks, for its headline."""
    lacks = list(dict.fromkeys(survey.lacks))
    if len(lacks) == 1 and not failed:
        return lacks[0]
    return "a queue's audit failed" if failed else "some of the exports are missing"


def _warned(audits: list[QueueAudit], problems: list[Problem]) -> list[QueueAudit]:
    """Each queue's gaps among its warnings. A queue that is absent is named in all the others."""
    present = {member for audit in audits for member in audit.fit["members"]}
    warned = []
    for audit in audits:
        others = present - set(audit.fit["members"])
        warnings = [problem.sentence for problem in problems if problem.queue not in others]
        fit = {**audit.fit, "warnings": [*warnings, *audit.fit["warnings"]]}
        warned.append(replace(audit, fit=fit))
    return warned


def account_of(status: DayStatus, audit: Audit | None, *, again: bool) -> str:
    """Say in one line how a day went, with its calls, incidents and any lasting changes."""
    account = f"{'redone, ' if again else ''}{status.state}."
    if audit is None:
        return account
    incidents = audit.findings.incidents
    counts = (
        f"Calls: {audit.findings.intervals['offered'].sum():,}. "
        f"Incidents: {incidents.height:,}, of which {incidents['significant'].sum():,} significant."
    )
    return " ".join([account, counts, *change_sentences(audit.findings)])
