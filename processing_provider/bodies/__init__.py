"""Sources in three dimensions."""
