"""Queues with more than one line or kind of caller, and callers who come back or choose."""
