"""The little of SVG that browsers and Qt draw alike.

The window's plots are widgets, which only the GUI thread may touch. These drawings need no Qt, so
a worker can make them. Their colours are for white paper, whatever the window's theme.
"""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass

WIDTH = 680
INK, MUTED, RULE, PAPER = "#14202b", "#55626e", "#d9dee4", "#ffffff"
BLUE, GREEN, AMBER = "#0072b2", "#009e73", "#e69f00"
# What XML forbids, and what Qt's text documents take for their own structure.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffc\ufffe\uffff]"
)


@dataclass(frozen=True, slots=True)
class Drawing:
    """`description` is for those who cannot see it. `width` and `height` are in pixels."""

    data: bytes
    width: int
    height: int
    description: str
    media_type: str = "image/svg+xml"


def printable_text(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def drawing(parts: Iterable[str], width: int, height: int, description: str) -> Drawing:
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="Arial">{"".join(parts)}</svg>'
    )
    return Drawing(svg.encode(), width, height, description)


def shape(name: str, **attributes: float | str) -> str:
    return f"<{name} {_attributes(attributes)}/>"


def text(
    words: str, x: float, y: float, *, anchor: str = "start", size: int = 11, fill: str = INK
) -> str:
    where = _attributes({"x": x, "y": y, "text_anchor": anchor, "font_size": size, "fill": fill})
    return f"<text {where}>{html.escape(printable_text(words))}</text>"


def line(points: Iterable[tuple[float, float]], colour: str, **style: float | str) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return shape("polyline", points=path, fill="none", stroke=colour, **style)


def _attributes(attributes: dict[str, float | str]) -> str:
    return " ".join(
        f'{name.replace("_", "-")}="{html.escape(v) if isinstance(v, str) else f"{v:.2f}"}"'
        for name, v in attributes.items()
    )
