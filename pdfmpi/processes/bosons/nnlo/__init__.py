"""The αs² term of W, Z and γ* production, from a boson with one jet at NLO and qT subtraction.

In units of the boson's mass M and at its rapidity Y, the incoming partons have
x1 = a M exp(Y)/√s and x2 = b M exp(-Y)/√s, and r is the boson's qT. Arrays over (a, b) are weights
that replace F(x1) F(x2) in the Born cross section, with F = x f, at μR = μF = M.
"""
