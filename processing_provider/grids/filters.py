"""The stable linear filters of grids."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import operations
from ..parameters import Parameter
from ..run import Run
from .base import GridFilter

if TYPE_CHECKING:
    from ...algorithms.spectral.kernels import Kernel


class UpwardContinue(GridFilter):
    identifier, title, product = "upwardcontinue", "Upward continuation", "Continued grid"
    keywords = "smooth,regional"
    manual = """
        Computes the field as if the survey had been flown higher. Use it to quieten shallow sources and noise, to
        see the regional field, or to bring two surveys to one height.

        The filter is stable. Within about twice the distance of the border, the result leans on a prediction of the
        field outside the survey.
    """

    def options(self) -> list[Parameter]:
        return [operations.distance("up")]

    def caption(self, run: Run) -> str:
        return f"{operations.read_distance(run):g} m up"

    def kernel(self, run: Run) -> Kernel:
        from ...algorithms.spectral import kernels

        return kernels.upward(run.number("DISTANCE"))


class Derivative(GridFilter):
    identifier, title, product = "derivative", "Derivative", "Derivative"
    keywords = "gradient,1vd,2vd,vertical"
    manual = """
        Computes the vertical, east or north derivative, per metre. Use it to sharpen shallow sources and contacts
        and to suppress the regional field.

        East and north are those of the map, also on a rotated grid. Derivatives amplify noise: denoise first, or
        use downward continuation, which limits it.
    """

    def options(self) -> list[Parameter]:
        return operations.derivative("z (down)", "x (east)", "y (north)")

    def caption(self, run: Run) -> str:
        return f"{run.choice('DIRECTION', ('vertical', 'east', 'north'))} derivative, order {run.number('ORDER'):g}"

    def kernel(self, run: Run) -> Kernel:
        from ...algorithms.spectral import kernels

        return kernels.derivative(run.choice("DIRECTION", "zxy"), run.number("ORDER"))


class Separate(GridFilter):
    identifier, title, product = "separate", "Separate by depth", "Separated grid"
    keywords = "regional,residual,jacobsen,slab,depth slice"
    manual = """
        Keeps the field of the sources in a slab between two depths (Jacobsen, 1987). Use it to part regional from
        residual, or to look at one level of the geology.

        The separation is statistical. A broad shallow body has the wavelengths of a deep one, and goes with the
        deep slab. Slabs that join add up to the input.
    """

    def options(self) -> list[Parameter]:
        return operations.slab()

    def caption(self, run: Run) -> str:
        return operations.slab_title(run)

    def kernel(self, run: Run) -> Kernel:
        from ...algorithms.spectral import kernels

        return kernels.slab(run.number("TOP"), run.optional_number("BOTTOM"))
