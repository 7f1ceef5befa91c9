"""Entry point of the staffing audit: one report on a whole period."""

from qedanalytics.flows import staffing_audit

__all__ = ["staffing_audit"]
