"""The coupling, the x grid and DGLAP evolution."""
