"""Files and frames to validated tables."""
