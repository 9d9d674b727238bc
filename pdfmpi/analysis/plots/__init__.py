"""One module for each kind of plot. A plot is a function that returns a Figure."""
