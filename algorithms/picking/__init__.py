"""Picks on a grid of any kind: the bodies that they take, and those bodies' fields on its cells."""
