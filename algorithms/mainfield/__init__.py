"""The main field of the Earth, and its normal gravity."""
