"""What a scan can trace: formulas of one value."""
