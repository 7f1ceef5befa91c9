"""Queues whose arrival rate follows a Markov chain."""
