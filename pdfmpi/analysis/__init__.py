"""The serial stage: summary, plots and report, from a stored result alone."""
