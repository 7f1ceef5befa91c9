"""Unattended runs: from an inbox to a folder a day, with catching up and alerts."""

from qedanalytics.nightly._day import audit_day
from qedanalytics.nightly._outbox import alert_on_failure
from qedanalytics.nightly._outcome import Outcome
from qedanalytics.nightly._run import Nights, check_folders

__all__ = ["Nights", "Outcome", "alert_on_failure", "audit_day", "check_folders"]
