"""Everything that `import potfield` offers. Type checkers read it at once, and Python at the first use of a name."""

from ..algorithms.anomalies.blocks import Sensor
from ..algorithms.anomalies.inversion import invert_blocks
from ..algorithms.anomalies.spans import Pick
from ..algorithms.continuation.downward import Settings
from ..algorithms.demo import DemoSurvey
from ..algorithms.demo_flight import FlownSurvey
from ..algorithms.edges.depths import source_depths
from ..algorithms.errors import Cancelled, InputError
from ..algorithms.formats.grid_file import read_grid
from ..algorithms.formats.raster import Georeference
from ..algorithms.grid import Grid
from ..algorithms.large.budget import Budget
from ..algorithms.large.continuing import continue_file
from ..algorithms.mainfield.dates import decimal_year
from ..algorithms.mainfield.igrf import main_field
from ..algorithms.profile import Profile
from .grids import (
    analytic_signal,
    band_pass,
    continue_surface,
    denoise,
    denoise_tensor,
    derivative,
    directional,
    downward_continue,
    edge_tree,
    gain_control,
    grid_depths,
    horizontal_gradient,
    microlevel,
    open_grid,
    peel,
    pseudogravity,
    reduce_to_equator,
    reduce_to_pole,
    remove_trend,
    separate,
    separate_anomalies,
    separate_grid_anomalies,
    ternary,
    theta,
    tilt,
    tilt_gradient,
    upward_continue,
    vertical_integral,
    worms,
    write_grid,
)
from .lines import continue_lines, grid_lines, level_lines

__all__ = [
    "Budget",
    "Cancelled",
    "DemoSurvey",
    "FlownSurvey",
    "Georeference",
    "Grid",
    "InputError",
    "Pick",
    "Profile",
    "Sensor",
    "Settings",
    "analytic_signal",
    "band_pass",
    "continue_file",
    "continue_lines",
    "continue_surface",
    "decimal_year",
    "denoise",
    "denoise_tensor",
    "derivative",
    "directional",
    "downward_continue",
    "edge_tree",
    "gain_control",
    "grid_depths",
    "grid_lines",
    "horizontal_gradient",
    "invert_blocks",
    "level_lines",
    "main_field",
    "microlevel",
    "open_grid",
    "peel",
    "pseudogravity",
    "read_grid",
    "reduce_to_equator",
    "reduce_to_pole",
    "remove_trend",
    "separate",
    "separate_anomalies",
    "separate_grid_anomalies",
    "source_depths",
    "ternary",
    "theta",
    "tilt",
    "tilt_gradient",
    "upward_continue",
    "vertical_integral",
    "worms",
    "write_grid",
]
