"""Queueing formulas: parameters in, numbers out."""
