"""A call centre with known truth."""

from qedanalytics.simulate._centre import Centre
from qedanalytics.simulate._from_rates import simulate_steps
from qedanalytics.simulate._scenario import simulate
from qedanalytics.simulate._simulation import Simulation

__all__ = ["Centre", "Simulation", "simulate", "simulate_steps"]
