"""Calls and AHT on days that have not come yet."""
