"""The figures that a manager reads, from the findings."""
