"""The functions that `import potfield` offers, and their parameters."""

import inspect

import potfield
from potfield.algorithms.depths.sources import grid_depths
from potfield.algorithms.gridding.lines import grid_lines
from potfield.algorithms.surveys.continuing import continue_lines
from potfield.algorithms.surveys.levelling import level_lines

FUNCTIONS = [name for name in potfield.__all__ if name.islower()]
BEHIND = {function.__name__: function for function in (continue_lines, level_lines, grid_lines, grid_depths)}
"""What the functions that take `**named` pass it to."""


def parameters_of(name):
    functions = filter(None, (getattr(potfield, name), BEHIND.get(name)))
    every = (each for function in functions for each in inspect.signature(function).parameters.values())
    names = list(dict.fromkeys(each.name for each in every if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)))
    return names + ["altitude_unit"] * ("z" in names and "altitude_unit" not in names)
