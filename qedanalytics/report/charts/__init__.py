"""Each queue's charts, as plain plotly figures.

No figure holds text from a log: plotly would read the tags in it. The page names the queue.
"""
