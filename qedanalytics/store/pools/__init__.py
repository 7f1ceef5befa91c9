"""Queues that share their agents."""
