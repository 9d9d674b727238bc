"""The card: its keys, its reader and the built-in cards."""
