"""Parametric inversion: from a pick on an anomaly to a body in three dimensions, its posterior, and a hole.

A body is fitted where it was picked. The geology round it is correlated noise, and only the neighbours that matter are
bodies too. Places are complex numbers, east + i north, in metres. Elevations are up, and depths are down.
"""
