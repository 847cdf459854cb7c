"""A crowded map as a set of bodies, from which picks take whole anomalies."""
