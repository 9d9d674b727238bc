"""W, Z and γ*, differential in the boson or its leptons."""
