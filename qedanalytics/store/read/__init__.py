"""From stored rows to the log of one queue."""
