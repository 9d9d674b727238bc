"""Numerics alone: from a process's weights to fast predictions. A *table* is weights folded
with evolution.
"""
