"""Formats with a row for each event, from which calls and shifts are put together."""
