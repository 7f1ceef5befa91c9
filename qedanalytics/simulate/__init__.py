"""A call centre with known truth."""
