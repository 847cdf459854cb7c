"""The one path into and out of the wavenumber domain: detrend, fill, pad, transform."""
