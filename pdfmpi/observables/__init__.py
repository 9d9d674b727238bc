"""The observables that a card defines."""
