"""What the waits alone show: the agents at work, and the laws of the hourly service measures."""
