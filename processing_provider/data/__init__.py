"""Algorithms that bring data in or lay it out."""
