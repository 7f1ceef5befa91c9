"""Each queue's charts, as plain plotly figures.

No figure holds text from a log: plotly would read the tags in it. The page names the queue.
"""

from qedanalytics.report.charts.figure import Chart
from qedanalytics.report.charts.scripts import chart_scripts
from qedanalytics.report.charts.selection import queue_charts

__all__ = ["Chart", "chart_scripts", "queue_charts"]
