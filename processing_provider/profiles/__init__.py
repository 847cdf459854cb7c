"""Algorithms on profiles."""
