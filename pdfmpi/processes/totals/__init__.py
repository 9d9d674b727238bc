"""Total cross sections in hadron collisions."""
