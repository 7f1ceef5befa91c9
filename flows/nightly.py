"""Entry point of the nightly run: ingest the inbox, and score yesterday."""

from qedanalytics.flows import nightly

__all__ = ["nightly"]
