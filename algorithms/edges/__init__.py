"""Multiscale edges: the extrema of the horizontal gradient at many heights."""
