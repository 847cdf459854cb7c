"""Names of the methods. Stored models refer to them by position, so add only at the end."""

CONTINUATION_METHODS = (
    "automatic",
    "plain Fourier",
    "Tikhonov",
    "improved regularisation",
    "Wiener",
    "ISVD",
    "multiscale edges",
)
ALPHA_RULES = ("spectrum cutoff", "L-curve", "C-norm")
