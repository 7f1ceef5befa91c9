"""What every format builds on: its layout, its titles, and the account of its rows."""
