"""Write docs/reference.md from the algorithms' own help. Run it with `scripts/docs`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from in_qgis import start

PAGE = Path(__file__).resolve().parents[1] / "docs/reference.md"


def describe(algorithm: Any) -> Iterator[str]:
    yield f"\n### {algorithm.displayName()}\n\n`{algorithm.id()}`\n"
    yield from (f"{paragraph}\n" for paragraph in algorithm.paragraphs())
    yield "| Name | Label | Help |\n|---|---|---|"
    for parameter in algorithm.parameterDefinitions():
        options = ", ".join(f"{i} {option}" for i, option in enumerate(getattr(parameter, "options", list)()))
        text = parameter.help() + (f" Values: {options}." if options else "")
        yield f"| `{parameter.name()}` | {parameter.description()} | {text} |"
    yield from (f"| `{name}` | {label} | A number returned. |" for name, label in algorithm.numbers.items())


def reference() -> str:
    provider = start().processingRegistry().providerById("potfield")
    algorithms = [algorithm for algorithm in provider.algorithms() if hasattr(algorithm, "manual")]
    lines = ["# Algorithm reference\n\nGenerated from the algorithms' help by `scripts/docs`."]
    for group in sorted({algorithm.group() for algorithm in algorithms}):
        lines.append(f"\n## {group}")
        lines += [line for algorithm in algorithms if algorithm.group() == group for line in describe(algorithm)]
    return "\n".join(lines) + "\n"


def main() -> None:
    PAGE.write_text(reference(), encoding="utf-8")
