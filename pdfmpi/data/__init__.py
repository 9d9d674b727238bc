"""Measurements, their errors and their cuts."""
