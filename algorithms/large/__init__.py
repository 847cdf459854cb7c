"""Grid operations from file to file within a memory budget: in memory, out of core, or on a Dask cluster."""
