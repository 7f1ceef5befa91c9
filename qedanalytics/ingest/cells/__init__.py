"""From cells to numbers, durations and times."""
