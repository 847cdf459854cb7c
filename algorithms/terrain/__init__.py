"""The magnetic effect of terrain on flight lines (Dunbar)."""
