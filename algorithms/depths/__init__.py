"""Depths of the sources under a grid."""
