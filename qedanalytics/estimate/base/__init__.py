"""What every estimator works on: a log as arrays, its open time, and the queue model."""
