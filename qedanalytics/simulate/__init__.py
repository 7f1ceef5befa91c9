"""A call centre with known truth."""

from qedanalytics.simulate._centre import Centre, Queue
from qedanalytics.simulate._from_rates import simulate_steps
from qedanalytics.simulate._run import simulate
from qedanalytics.simulate._simulation import Simulation

__all__ = ["Centre", "Queue", "Simulation", "simulate", "simulate_steps"]
