"""Queues that turn callers away."""
