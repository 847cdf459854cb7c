"""Tools for building and documenting Potfield."""
