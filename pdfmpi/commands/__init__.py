"""What the commands and the Python API do, from a card to a result."""
