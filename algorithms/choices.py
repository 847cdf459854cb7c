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
DENOISING_METHODS = ("automatic", "translation-invariant wavelet", "Wiener")
THRESHOLDS = ("mixed", "hard", "soft")
TENSOR_METHODS = ("joint", "translation-invariant wavelet")
TENSOR_AXES = ("east-north-down", "north-east-down", "east-north-up")
TENSOR_COMPONENTS = ("XX", "XY", "XZ", "YY", "YZ", "ZZ")
RECONSTRUCTION_METHODS = ("automatic", "alternating projections", "input less deleted branches")
REMOVAL_METHODS = ("automatic", "edge removal", "lateral continuation")
FIELD_KINDS = ("gravity in mGal", "total field in nT")
TERRAIN_METHODS = ("automatic", "maximum entropy", "nonlinear")
LEVELLING_METHODS = ("automatic", "tie lines, constant", "tie lines, linear")
ALTITUDE_UNITS = ("detect", "metres", "feet", "metres above the surface", "feet above the surface")
DEPTH_METHODS = ("automatic", "Euler deconvolution")
MICROLEVELLING_METHODS = ("automatic", "Minty")
OBSERVED_KINDS = (*FIELD_KINDS, "vertical gravity gradient in E")
REMANENCE_RULES = ("automatic", "none", "free")
