"""Lagrange multiplier scans and the ranges read from them."""
