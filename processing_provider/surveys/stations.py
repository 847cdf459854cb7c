"""The reference field and normal gravity at readings."""

STATION_REDUCTIONS = ()
