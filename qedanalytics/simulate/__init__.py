"""A call centre with known truth."""

from qedanalytics.simulate._centre import Centre
from qedanalytics.simulate._scenario import simulate
from qedanalytics.simulate._simulation import Simulation
from qedanalytics.simulate._steps import simulate_steps

__all__ = ["Centre", "Simulation", "simulate", "simulate_steps"]
