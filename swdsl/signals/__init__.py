"""Known numbers and functions of time."""
