"""The laws of the longest queue, the most idle agents and the longest wait."""
