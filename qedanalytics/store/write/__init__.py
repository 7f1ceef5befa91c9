"""Adding logs, so that every call is kept once."""
