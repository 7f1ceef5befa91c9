"""One run: take in the inbox, choose the days, write their folders, and alert."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from filelock import FileLock

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import exists
from qedanalytics.core.files.output_folder import check_names
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.settings import Settings
from qedanalytics.core.source_settings import SourceSettings, check_location, is_location
from qedanalytics.nightly.alert_delivery import AlertError, beat
from qedanalytics.nightly.attempt import Attempt, once
from qedanalytics.nightly.completeness import survey_days, window_start
from qedanalytics.nightly.day_folder import DayStatus, write_day, write_index, written_days
from qedanalytics.nightly.inbox import Inbox, open_store
from qedanalytics.nightly.ledger import FOLDER, Fetched, Ledger
from qedanalytics.nightly.outbox import Outbox
from qedanalytics.nightly.outcome import Outcome, Problem
from qedanalytics.nightly.remote import fetch_new
from qedanalytics.nightly.score_day import AuditQueues, account_of, conclude_day
from qedanalytics.report import INDEX


@dataclass(frozen=True)
class Nights:
    """The runs on one store. They take turns, so two at once neither collide nor alert twice."""

    inbox: Path | str | None  # text is an address
    store: Path
    out: Path
    settings: Settings
    audit_queues: AuditQueues
    progress: Progress = silent
    attempt: Attempt = once

    def nightly(self, day: date | None, now: datetime) -> Outcome:
        """Score `day`, or the one before `now`, with the nights missed and the days corrected."""
        _check_year(day)
        with self._turn() as (ledger, outcome, outbox):
            zone = self._zoned_settings().timezone
            day = day or now.astimezone(ZoneInfo(zone) if zone else None).date() - timedelta(1)
            written = self.attempt("list-days", partial(written_days, self.out))
            missed, note = missed_days(day, written, self.settings.catch_up_days)
            self._fetch((min([day, *missed]), day), ledger, outcome)
            outcome.notes += [note] if note else []
            recent = _days_between(window_start(day, self.settings), day)
            suspect = {each: written[each] for each in written.keys() & {*ledger.touched, *recent}}
            ledger.touched = self._score([*missed, day], suspect, ledger, outcome, outbox)
        if not outcome.problems:  # so the switch also trips if the alerts cannot get out
            try:
                beat(self.settings)
            except AlertError as error:
                outcome.problems.append(Problem("heartbeat", str(error), in_input=False))
        return outcome

    def backfill(self, first: date, last: date) -> Outcome:
        """Score each day as its own night would have. Old incidents are not alerted."""
        _check_year(first, last)
        if first > last:
            raise InputError(f"The first day, {first}, is after the last, {last}. Swap them.")
        with self._turn() as (ledger, outcome, _):
            self._fetch((first, last), ledger, outcome)
            self._score(_days_between(first, last), {}, ledger, outcome, None)
        return outcome

    @contextmanager
    def _turn(self) -> Iterator[tuple[Ledger, Outcome, Outbox]]:
        self.attempt("check-folders", self._prepare)
        with FileLock(self.store / FOLDER / "lock"):
            ledger, outcome = (
                self.attempt("read-ledger", partial(Ledger.load, self.store)),
                Outcome(),
            )
            outbox = Outbox(self.store, self.out, self.settings, ledger, outcome)
            if isinstance(self.inbox, Path):
                self._inbox(self.inbox, ledger).take(outcome)
            yield ledger, outcome, outbox
            try:
                self.attempt("write-index", partial(write_index, self.out))
            except Exception as error:
                outcome.problems.append(Problem.of("index", f"{INDEX} was not written", error))
            outbox.post_problems()
            outbox.deliver()

    def _prepare(self) -> None:
        check_folders(self.inbox, self.store, self.out, self.settings)
        (self.store / FOLDER).mkdir(parents=True, exist_ok=True)

    def _inbox(self, folder: Path, ledger: Ledger) -> Inbox:
        return Inbox(folder, self.store, self.settings, ledger, self.progress, self.attempt)

    def _fetch(self, period: tuple[date, date], ledger: Ledger, outcome: Outcome) -> None:
        """Take in each source. One that fails is asked for the same again by the next run."""
        sources = dict(self.settings.sources)
        if isinstance(self.inbox, str):
            sources[self.inbox] = SourceSettings(location=self.inbox)
        for name, source in sources.items():
            self.progress(f"Fetching {name}")
            had = ledger.fetched.setdefault(name, Fetched())
            # Raw rows hold callers' numbers, so they do not outlive the run.
            with TemporaryDirectory(prefix="qed-") as scratch:
                folder, before = Path(scratch), len(outcome.problems)
                work = partial(fetch_new, name, source, self._zoned_settings(), period, had, folder)
                try:
                    versions = self.attempt("fetch", work)
                except Exception as error:
                    key = f"source {name} {had.successes}"  # so that each outage is alerted
                    outcome.problems.append(Problem.of(key, "A source was not read", error))
                    continue
                replace(self._inbox(folder, ledger), settled=True).take(outcome)
                taken = {each.name for each in ledger.deliveries}
                faults = " ".join(problem.key for problem in outcome.problems[before:])
                for file, version in versions.items():
                    if not faults or (file in taken and file not in faults):
                        had.versions[file] = version
            had.successes += 1
            ledger.save(self.store)

    def _zoned_settings(self) -> Settings:
        store = open_store(self.store)
        zone = self.settings.timezone or (store.timezone if store else None)
        return self.settings.model_copy(update={"timezone": zone})

    def _score(
        self,
        due: Sequence[date],
        suspect: dict[date, DayStatus],
        ledger: Ledger,
        outcome: Outcome,
        outbox: Outbox | None,
    ) -> list[date]:
        """Score the days due, and suspects that failed or changed. Returns those unwritten."""
        store, settings = open_store(self.store), self._zoned_settings()
        refused = [problem for problem in outcome.problems if problem.key.startswith("file ")]
        queues = self.attempt("find-queues", partial(store.to_audit, settings)) if store else []
        unwritten = []
        for day, survey in survey_days(store, queues, sorted({*due, *suspect}), settings).items():
            before = None if day in due else suspect[day]
            if before and before.state != "failed" and before.fingerprint == survey.fingerprint:
                if before.state in ("missing", "partial"):
                    outcome.notes.append(f"{day}: the export is still {before.state}.")
                continue
            self.progress(f"Scoring {day}")
            audits = self.audit_queues(self.store, queues, settings, day) if survey.has_rows else []
            results = list(zip(queues, audits, strict=False))
            mentioned = refused if day == due[-1] else []
            status, audit, problems = conclude_day(
                day, survey, results, ledger, settings, mentioned
            )
            outcome.problems += problems
            if outbox:  # before the folder, which marks the day as done
                awaited = before is None or before.state != status.state
                outbox.post_day(status, audit.findings if audit else None, due=awaited)
            try:
                self.attempt("write-day", partial(write_day, self.out, status, audit))
            except Exception as error:
                outcome.problems.append(Problem.of(f"write {day}", f"{day} was not written", error))
                unwritten.append(day)
                continue
            outcome.days[day] = account_of(status, audit, again=before is not None)
            outcome.findings = audit.findings if audit else outcome.findings
        return unwritten


def check_folders(inbox: Path | str | None, store: Path, out: Path, settings: Settings) -> None:
    """Raise InputError unless there is something to read, and the folders can be used."""
    if inbox is None and not settings.sources:
        raise InputError("There is nothing to read. Give --inbox, or [sources] in qed.toml.")
    if isinstance(inbox, str):
        if not is_location(inbox):
            raise InputError("A nightly run reads every source in qed.toml. Leave --inbox out.")
        check_location(inbox)
    local = [inbox] if isinstance(inbox, Path) else []
    if local and not (exists(local[0]) and local[0].is_dir()):
        raise InputError(f"{inbox} is not a folder. Give --inbox the folder that exports land in.")
    for name, folder in (("store", store), ("out", out)):
        if any(folder.resolve().is_relative_to(each.resolve()) for each in local):
            raise InputError(f"{folder} is in the inbox, which is only read. Move --{name}.")
        check_names(folder)
    if any(folder.resolve().is_relative_to(store.resolve()) for folder in (*local, out)):
        raise InputError(f"The store, {store}, needs a folder of its own. Move --store.")
    open_store(store)


def _check_year(*days: date | None) -> None:
    for day in days:
        if day and not 1970 <= day.year < 2200:
            raise InputError(f"No log reaches to {day}. Check the year.")


def _days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def missed_days(day: date, written: Collection[date], most: int) -> tuple[list[date], str | None]:
    """The recent days without a folder since the first that has one, and a note on any left."""
    earlier = [each for each in written if each < day]
    if not earlier:
        note = f"This is a first run, so it starts at {day}. The backfill flow scores earlier days."
        return [], None if written else note
    missed = [each for each in _days_between(min(earlier), day)[:-1] if each not in written]
    recent = [each for each in missed if (day - each).days <= most]
    if left := [each for each in missed if each > max(earlier) and each not in recent]:
        return recent, (
            f"A run catches up {most} days at most, so {left[0]} to {left[-1]} were not scored. "
            "The backfill flow scores them."
        )
    return recent, None
