"""Steady-state Erlang B, C and A, and patience of any law."""
