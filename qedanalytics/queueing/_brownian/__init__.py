"""Heavy-traffic limits as reflected Brownian motion."""
