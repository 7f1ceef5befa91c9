"""From demand and a queue model to service levels and the laws of hourly maxima."""
