"""Formats with a row for each call, or for each leg of one."""
