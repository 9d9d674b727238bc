"""From a card to plain objects: data, observables and the problem to fit.

No physics or numerics sees the card. An error from there gets the card's place here.
"""
