"""The parts of an HTML page. Every piece of text is escaped here."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from io import BytesIO

from matplotlib.figure import Figure

STYLE = """
body { font: 15px/1.5 sans-serif; color: #212529; background: white; max-width: 62em; margin: 2em auto; padding: 0 1em }
td, th { padding: .3em 1.2em .3em 0; text-align: left; vertical-align: top; border-bottom: 1px solid #dee2e6 }
table { border-collapse: collapse } img { max-width: 100% } figure { margin: 1.5em 0 } figcaption { color: #555 }
.warning { background: #fff3bf; border-left: 4px solid #f08c00; padding: .5em 1em }
"""


def page(title: str, warnings: Iterable[str], *parts: str) -> str:
    notices = "".join(f'<p class="warning">{escape(warning)}</p>' for warning in warnings)
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{STYLE}</style></head><body><h1>{escape(title)}</h1>{notices}{''.join(parts)}</body></html>\n"
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(rows: Iterable[Sequence[str]]) -> str:
    """The first cell of each row is its heading."""
    lines = (
        f"<tr><th>{escape(first)}</th>{''.join(f'<td>{escape(c)}</td>' for c in rest)}</tr>" for first, *rest in rows
    )
    return f"<table>{''.join(lines)}</table>"


def new_figure(height: float, laid_out: bool = True) -> Figure:
    """Not from pyplot, which is unsafe outside the main thread."""
    return Figure((10, height), constrained_layout=laid_out)


def picture(figure: Figure, caption: str) -> str:
    image = BytesIO()
    figure.savefig(image, format="png", dpi=100)
    source = f"data:image/png;base64,{b64encode(image.getvalue()).decode()}"
    return f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'
