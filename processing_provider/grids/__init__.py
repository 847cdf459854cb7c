"""Algorithms on grids."""
