"""From the audits of a day's queues to what its folder holds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from qedanalytics._csv import merged
from qedanalytics._pipeline import Audit, name_of
from qedanalytics._settings import Settings
from qedanalytics.audit import QueueAudit, gather
from qedanalytics.nightly._folders import State, Status
from qedanalytics.nightly._ledger import Ledger
from qedanalytics.nightly._outcome import Problem
from qedanalytics.nightly._survey import DaySurvey
from qedanalytics.store import Pool


def conclude_day(
    day: date,
    survey: DaySurvey,
    results: Sequence[tuple[str | Pool, QueueAudit | BaseException | None]],
    ledger: Ledger,
    settings: Settings,
    refused: Sequence[Problem],
) -> tuple[Status, Audit | None, list[Problem]]:
    """Also the day's own problems. The `refused` files are only mentioned."""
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
    status = Status(day=day, state=state, problems=sentences, fingerprint=survey.fingerprint)
    if not audits:
        return status, None, problems
    files = ledger.deliveries_for(day)
    lines = [*sentences, *(line for file in files for line in file.lines)]
    quarantine = merged(file.quarantine.encode() for file in files)
    audits = _warned(audits, problems)
    return status, Audit(gather(audits, settings, lines), quarantine), problems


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


def account_of(status: Status, audit: Audit | None, *, again: bool) -> str:
    account = f"{'redone, ' if again else ''}{status.state}."
    if audit is None:
        return account
    incidents = audit.findings.incidents
    return (
        f"{account} Calls: {audit.findings.intervals['offered'].sum():,}. "
        f"Incidents: {incidents.height:,}, of which {incidents['significant'].sum():,} significant."
    )
