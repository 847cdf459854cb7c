"""Algorithms that take a survey as it was flown."""
