"""Everything that `import potfield` offers. Type checkers read it at once, and Python at the first use of a name."""

from ..algorithms.anomalies.spans import Pick
from ..algorithms.continuation.downward import Settings
from ..algorithms.files.raster import Georeference
from ..algorithms.forward.blocks import Sensor
from ..algorithms.readings.grid import Grid
from ..algorithms.readings.profile import Profile
from ..algorithms.runtime.budget import Budget
from ..algorithms.runtime.errors import Cancelled, InputError
from ..algorithms.synthetic.flown_survey import FlownSurvey
from ..algorithms.synthetic.grid_survey import DemoSurvey
from .bodies import fit_bodies
from .files import continue_file, open_grid, read_grid, write_grid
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
    peel,
    pseudogravity,
    reduce_to_equator,
    reduce_to_pole,
    remove_trend,
    separate,
    separate_anomalies,
    separate_grid_anomalies,
    source_depths,
    ternary,
    theta,
    tilt,
    tilt_gradient,
    upward_continue,
    vertical_integral,
    worms,
)
from .inversion import invert_blocks
from .lines import continue_lines, grid_lines, level_lines
from .mainfield import decimal_year, main_field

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
    "fit_bodies",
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
