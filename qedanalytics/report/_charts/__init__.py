"""Each queue's charts, as plain plotly figures.

No figure holds text from a log: plotly would read the tags in it. The page names the queue.
"""

from qedanalytics.report._charts._figure import Chart
from qedanalytics.report._charts._queue import queue_charts
from qedanalytics.report._charts._scripts import chart_scripts

__all__ = ["Chart", "chart_scripts", "queue_charts"]
