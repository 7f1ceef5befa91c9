"""The parameters of the queue model, fitted so that its predictions match the log."""
