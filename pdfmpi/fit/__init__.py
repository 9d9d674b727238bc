"""χ² and its minimisation."""
