"""Which alerts are due."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from pydantic import SecretStr

from qedanalytics.audit import Findings
from qedanalytics.core.settings import Settings, alert_urls_in
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.nightly.alert_delivery import AlertError, Alerts
from qedanalytics.nightly.day_folder import DayStatus
from qedanalytics.nightly.ledger import FOLDER, Alert, Ledger
from qedanalytics.nightly.outcome import Outcome, Problem
from qedanalytics.report import INDEX, REPORT, describe_day, describe_incident, incident_sentences

_FAILED_RUN = "qed nightly failed"
_MOST_PROBLEMS, _DIGEST_INCIDENTS, _SAME_DAYS = 20, 3, 4


class Outbox:
    """The alerts that are due, kept in the ledger until they are delivered.

    An alert that cannot be delivered waits for the next run, and makes this one fail.
    """

    def __init__(
        self, store: Path, out: Path, settings: Settings, ledger: Ledger, outcome: Outcome
    ) -> None:
        self._store, self._out, self._settings = store, out, settings
        self._ledger, self._outcome = ledger, outcome
        self._alerts = Alerts(store / FOLDER / "alerts", settings)

    def post_day(self, status: DayStatus, findings: Findings | None, *, due: bool) -> None:
        """Queue the alerts on a day's findings, and its digest if that is `due`."""
        link = self._link(f"{status.day}/{REPORT}")
        partly = f"The day is {status.state}." * (status.state != "complete")

        def post(key: str, title: str, sentence: str, queue: str) -> None:
            figures = (each.sentence() for each in status.queues if each.queue == queue)
            self._ledger.unsent[key] = Alert(title, _body([sentence, partly, *figures]), link)

        if findings:
            self._post_findings(findings, post)
        if self._settings.digest and due:
            clear = incident_sentences(findings, _DIGEST_INCIDENTS) if findings else []
            figures = [each.sentence(named=len(status.queues) > 1) for each in status.queues]
            body = (
                _body([*status.problems, *figures, *clear]) or "No calls came, and none were due."
            )
            title = f"qed nightly, {status.day}: {status.state}"
            self._ledger.unsent[f"digest {status.day} {status.state}"] = Alert(title, body, link)
        self._ledger.save(self._store)

    def _post_findings(
        self, findings: Findings, post: Callable[[str, str, str, str], None]
    ) -> None:
        """An incident that overlaps or touches a known one is that one, with its bounds shifted.

        So is a change whose date has moved a little as days were added.
        """
        incidents = findings.incidents.filter("significant")
        firsts, ends = (incidents[edge].dt.epoch("s") // HOUR_S for edge in ("start", "end"))
        for incident, first, end in zip(incidents.iter_rows(named=True), firsts, ends, strict=True):
            queue = incident["queue"]
            keys = self._ledger.incident_keys.setdefault(queue, {})
            known = (keys[hour] for hour in range(first - 1, end + 1) if hour in keys)
            key = next(known, f"incident {queue} {first}")
            keys.update(dict.fromkeys(range(first, end), key))
            title = f"Incident on {incident['start']:%Y-%m-%d}: {queue}"
            post(key, title, describe_incident(incident, year=True), queue)
        for day in findings.unusual_days.iter_rows(named=True):  # its hours raise no incident
            title = f"Unusual day, {day['day']}: {day['queue']}"
            post(title, title, describe_day(day, year=True), day["queue"])
        for queue, fit in findings.fits.items():
            for change in fit["changes"]:
                since, what = date.fromisoformat(change["day"]), f"change {change['kind']} {queue}"
                near = (since + timedelta(days) for days in range(-_SAME_DAYS, _SAME_DAYS + 1))
                if {f"{what} {each}" for each in near}.isdisjoint(self._ledger.reported):
                    self._ledger.reported.append(key := f"{what} {since}")
                    post(key, f"Lasting change: {queue}", change["description"], queue)

    def _link(self, page: str) -> str:
        base = self._settings.report_url
        return f"Report: {base.rstrip('/')}/{page}" if base else f"Report: {self._out / page}"

    def post_problems(self) -> None:
        """Queue one alert for the run's problems, unless all have been alerted before."""
        problems = self._outcome.problems
        if new := sorted({problem.key for problem in problems} - set(self._ledger.reported)):
            sentences = [problem.sentence for problem in problems]
            if (more := len(sentences) - _MOST_PROBLEMS) > 0:
                sentences[_MOST_PROBLEMS:] = [f"The run lists {more:,} more."]
            self._ledger.unsent["\n".join(new)] = Alert(
                _FAILED_RUN, _body(sentences), self._link(INDEX)
            )
            self._ledger.reported += new

    def deliver(self) -> None:
        """Send the waiting alerts, and add any failure to the run's problems."""
        self._ledger.save(self._store)
        failures = set()
        for key, alert in list(self._ledger.unsent.items()):
            try:
                self._alerts.send_once(key, *alert)
                del self._ledger.unsent[key]
            except AlertError as error:
                failures.add(Problem("alerts", str(error), in_input=False))
        self._outcome.problems += sorted(failures, key=str)
        self._ledger.save(self._store)


def alert_on_failure(
    inbox: object, store: Path, config: str | Path | None, error: Exception
) -> None:
    """Send an alert for a run that stopped before it could list its problems.

    The settings may be what stopped it, so only their URLs are read. This never raises, since the
    first error is the one to show.
    """
    if isinstance(inbox, Path) and store.resolve().is_relative_to(inbox.resolve()):
        return  # the inbox is only ever read
    settings = Settings(alert_urls=list(map(SecretStr, alert_urls_in(config))))
    sentence = _body([Problem.of("", "The run stopped", error).sentence])
    with suppress(OSError):
        alerts = Alerts(store / FOLDER / "alerts", settings, last_resort=True)
        alerts.send_once(f"stopped {datetime.now(UTC).date()} {sentence}", _FAILED_RUN, sentence)


def _body(sentences: Iterable[str]) -> str:
    """A line for each, which no name within it can break."""
    return "\n".join(" ".join(sentence.split()) for sentence in sentences if sentence)
