"""Which alerts are due."""

from datetime import date, timedelta
from pathlib import Path

from qedanalytics.audit import Findings
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.nightly.alert_delivery import AlertError, Alerts
from qedanalytics.nightly.ledger import FOLDER, Ledger
from qedanalytics.nightly.outcome import Outcome, Problem
from qedanalytics.report import describe_day, describe_incident

_FAILED_RUN = "qed nightly failed"
_MOST_PROBLEMS, _SAME_DAYS = 20, 4


class Outbox:
    """The alerts that are due, kept in the ledger until they are delivered.

    An alert that cannot be delivered waits for the next run, and makes this one fail.
    """

    def __init__(self, store: Path, settings: Settings, ledger: Ledger, outcome: Outcome) -> None:
        self._store, self._ledger, self._outcome = store, ledger, outcome
        self._alerts = _alerts(store, settings)

    def post_incidents(self, findings: Findings) -> None:
        """Queue an alert for each significant incident, unusual day and lasting change.

        An incident that overlaps or touches a known one is that one, with its bounds shifted.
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
            self._ledger.unsent[key] = title, describe_incident(incident, year=True)
        for day in findings.unusual_days.iter_rows(named=True):  # its hours raise no incident
            title = f"Unusual day, {day['day']}: {day['queue']}"
            self._ledger.unsent[title] = title, describe_day(day, year=True)
        for queue, fit in findings.fits.items():
            for change in fit["changes"]:
                self._post_change(queue, change)
        self._ledger.save(self._store)

    def _post_change(self, queue: str, change: dict[str, str]) -> None:
        """As days are added a change's date can move a little, and it is still the same change."""
        day, what = date.fromisoformat(change["day"]), f"change {change['kind']} {queue}"
        near = {f"{what} {day + timedelta(days)}" for days in range(-_SAME_DAYS, _SAME_DAYS + 1)}
        if near.isdisjoint(self._ledger.reported):
            self._ledger.reported.append(key := f"{what} {day}")
            self._ledger.unsent[key] = f"Lasting change: {queue}", change["description"]

    def post_problems(self) -> None:
        """Queue one alert for the run's problems, unless all have been alerted before."""
        problems = self._outcome.problems
        if new := sorted({problem.key for problem in problems} - set(self._ledger.reported)):
            sentences = [problem.sentence for problem in problems]
            if (more := len(sentences) - _MOST_PROBLEMS) > 0:
                sentences[_MOST_PROBLEMS:] = [f"The run lists {more:,} more."]
            self._ledger.unsent["\n".join(new)] = _FAILED_RUN, "\n".join(sentences)
            self._ledger.reported += new

    def deliver(self) -> None:
        """Send the waiting alerts, and add any failure to the run's problems."""
        self._ledger.save(self._store)
        failures = set()
        for key, (title, body) in list(self._ledger.unsent.items()):
            try:
                self._alerts.send_once(key, title, body)
                del self._ledger.unsent[key]
            except AlertError as error:
                failures.add(Problem("alerts", str(error), in_input=False))
        self._outcome.problems += sorted(failures, key=str)
        self._ledger.save(self._store)


def alert_on_failure(store: Path, settings: Settings, night: date, error: Exception) -> None:
    """Send an alert for a run that stopped before it could list its problems."""
    sentence = Problem.of("", "The run stopped", error).sentence
    _alerts(store, settings).send_once(f"stopped {night} {sentence}", _FAILED_RUN, sentence)


def _alerts(store: Path, settings: Settings) -> Alerts:
    return Alerts(store / FOLDER / "alerts", settings)
