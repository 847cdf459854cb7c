"""The physical constants, which take kg/m³ to mGal and A/m to nT."""

GRAVITATIONAL_CONSTANT = 6.6743e-11
"""G, in m³ / (kg s²): CODATA 2018."""
MILLIGALS = 1e5
"""In 1 m/s²."""
NANOTESLA_PER_AMPERE = 100.0
"""μ₀ / 4π, in nT per A/m."""
EOTVOS = 1e9
"""In 1/s²."""
