"""The functions that `import potfield` offers. They also take xarray's arrays and pandas' tables, and need neither."""
