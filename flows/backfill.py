"""Entry point of a historical backfill: score each day of a period as its night would have."""

from qedanalytics.flows import backfill

__all__ = ["backfill"]
