"""One line of text as cells."""

from __future__ import annotations

import csv

from .numbers import marks_of

DELIMITERS = ("\t", ";", ",", "|", " ")


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def filled(cells: list[str]) -> int:
    """How many there are, without empty ones at the end."""
    return len(cells) - next((n for n, cell in enumerate(reversed(cells)) if cell), len(cells))


def numeric(cells: list[str]) -> int:
    return sum(bool(marks_of(cell)) for cell in cells)
