"""What every stage shares: settings, schemas, units of time, errors and small helpers."""
