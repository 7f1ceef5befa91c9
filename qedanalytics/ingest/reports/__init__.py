"""Formats with a row for each interval."""
