"""Tables and fits to predictions, bands, flags and verdicts."""
