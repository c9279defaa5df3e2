"""A plot's frame, scales and series."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.records import FloatArray
from pvdiag_app._quantities import quantity
from pvdiag_app.report._svg import AMBER, INK, MUTED, PAPER, RULE, line, shape, text

Span = tuple[float, float]
_MOST_MARKERS = 250


@dataclass(frozen=True, slots=True)
class Axes:
    """The frame is in pixels, and the spans `x` and `y` in the data's units."""

    left: float
    top: float
    width: float
    height: float
    x: Span
    y: Span

    def place(self, x: float, y: float) -> tuple[float, float]:
        across = (x - self.x[0]) / (self.x[1] - self.x[0])
        up = (y - self.y[0]) / (self.y[1] - self.y[0])
        return self.left + self.width * across, self.top + self.height * (1 - up)

    def frame(self, x_title: tuple[str, str], y_title: tuple[str, str]) -> str:
        """Each title is a name and a unit."""
        bottom, right, parts = self.top + self.height, self.left + self.width, []
        x_scale, x_name = _scaled(self.x, *x_title)
        y_scale, y_name = _scaled(self.y, *y_title)
        for tick in _ticks(self.x):
            x, _ = self.place(tick, 0)
            parts.append(line([(x, self.top), (x, bottom)], RULE, stroke_width=0.6))
            parts.append(text(_number(tick / x_scale), x, bottom + 13, anchor="middle", size=10))
        for tick in _ticks(self.y):
            _, y = self.place(0, tick)
            parts.append(line([(self.left, y), (right, y)], RULE, stroke_width=0.6))
            parts.append(text(_number(tick / y_scale), self.left - 5, y + 3, anchor="end", size=10))
        corners = [(self.left, self.top), (self.left, bottom), (right, bottom)]
        upright = f"translate({self.left - 33:.0f} {self.top + self.height / 2:.0f}) rotate(-90)"
        parts += [
            line(corners, MUTED),
            text(x_name, self.left + self.width / 2, bottom + 28, anchor="middle"),
            f'<g transform="{upright}">{text(y_name, 0, 0, anchor="middle")}</g>',
        ]
        return "".join(parts)

    def line(self, x: FloatArray, y: FloatArray, colour: str, **style: float | str) -> str:
        return line(self._inside(x, y), colour, stroke_width=1.2, **style)

    def dots(self, x: FloatArray, y: FloatArray, colour: str, *, radius: float = 1.7) -> str:
        points = self._inside(x, y)
        return "".join(shape("circle", cx=a, cy=b, r=radius, fill=colour) for a, b in points)

    def band(self, low: float, high: float, number: int) -> tuple[str, str]:
        """A span of x to go under the series, and its finding's number to go over them."""
        left, right = (self.place(min(max(x, self.x[0]), self.x[1]), 0)[0] for x in (low, high))
        area = {"x": left, "y": self.top, "width": max(right - left, 2), "height": self.height}
        foot = self.top + self.height - 11 - 17 * ((number - 1) % 4)
        shade = shape("rect", fill=AMBER, fill_opacity=0.18, **area)
        return shade, badge(number, (left + right) / 2, foot)

    def _inside(self, x: FloatArray, y: FloatArray) -> list[tuple[float, float]]:
        inside = (x >= self.x[0]) & (x <= self.x[1]) & (y >= self.y[0]) & (y <= self.y[1])
        chosen = np.flatnonzero(inside)
        return [self.place(x[i], y[i]) for i in chosen[:: 1 + len(chosen) // _MOST_MARKERS]]


def badge(number: int, x: float, y: float) -> str:
    ring = shape("circle", cx=x, cy=y, r=7.5, fill=PAPER, stroke=INK)
    return ring + text(str(number), x, y + 3.6, anchor="middle", size=10)


def span_of(*series: FloatArray, room: float = 0.06) -> Span:
    """From zero or the lowest value to the highest, with some `room` beyond it."""
    values = np.concatenate([[0.0], *series])
    values = values[np.abs(values) < 1e30]
    low, high = float(values.min()), float(values.max())
    return (low, high + room * (high - low)) if high - low > 1e-30 else (0.0, 1.0)


def _ticks(span: Span) -> list[float]:
    rough = (span[1] - span[0]) / 7
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= 0.999 * rough)
    return [step * n for n in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)]


def _scaled(span: Span, name: str, unit: str) -> tuple[float, str]:
    reach = max(map(abs, span))
    number, _, prefixed = quantity(reach, unit).partition(" ")
    return 10.0 ** round(math.log10(reach / float(number))), f"{name} ({prefixed})"


def _number(value: float) -> str:
    return f"{value:z.4g}".replace("-", "−")
