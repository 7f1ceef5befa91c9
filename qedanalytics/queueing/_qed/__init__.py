"""Square-root staffing and its refinements."""
