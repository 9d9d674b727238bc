"""Sharing work between ranks. Only this package imports mpi4py."""
