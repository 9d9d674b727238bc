"""Input distributions and their parameters."""
