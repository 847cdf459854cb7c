"""A grid on one surface, carried to another."""
