"""Tables to fitted parameters."""
