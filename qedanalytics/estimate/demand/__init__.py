"""The calls that come and how long they take, fitted without any queueing model."""
