"""Unattended runs: from an inbox to a folder a day, with catching up and alerts."""

from qedanalytics.nightly.alert_delivery import Alerts
from qedanalytics.nightly.outbox import alert_on_failure
from qedanalytics.nightly.outcome import Outcome
from qedanalytics.nightly.run import Nights, check_folders
from qedanalytics.nightly.score_day import audit_day

__all__ = ["Alerts", "Nights", "Outcome", "alert_on_failure", "audit_day", "check_folders"]
