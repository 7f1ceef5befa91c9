"""How volume and AHT move from day to day: the calendar, cycles, drift and lasting changes."""
