"""What each cell sees: sky, ground, the row's shadow and the frame. De Riso eq. 3.17.

x runs along the row from its left end as seen from the front, y over the ground from the lower
edge towards the rear, and z up. `s` runs up the slope.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from analysis.records import STC, FloatArray
from analysis.twin._datasheet import scene_for
from analysis.twin.bifacial._contour import (
    Window,
    overhead_factor,
    rectangle_factor,
    trapezoid_factor,
)
from analysis.twin.bifacial._installation import Installation

_WIDE_OPEN = 1e6
# Gauss points along each side of a cell: for what is computed once, for each moment's shadow, and
# for that beside the frame, where the view changes quickly across a cell.
_FIXED_ORDER, _SHADOW_ORDER, _FRAME_ORDER = 8, 2, 4
_GROUND_ORDER = 14


def cell_numbers(installation: Installation) -> NDArray[np.intp]:
    """The cells' numbers from 1, as seen from the front, top row first; 0 marks an empty place."""
    grid = np.array(scene_for(installation.module, STC).cell_grid, dtype=np.intp)
    return np.rot90(grid) if installation.mounting.landscape else grid


def row_corners(installation: Installation) -> FloatArray:
    """(x, y, z) of the row's corners: lower left, lower right, upper right, upper left."""
    mounting, (across, up) = installation.mounting, installation.span
    tilt = np.radians(mounting.tilt)
    x = mounting.modules * across * np.array([0.0, 1.0, 1.0, 0.0])
    s = up * np.array([0.0, 0.0, 1.0, 1.0])
    # A micrometre keeps the shadow of an edge that stands on the ground off the cells' plane.
    return np.stack([x, s * np.cos(tilt), max(mounting.height, 1e-6) + s * np.sin(tilt)], axis=1)


def _gauss(order: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1.0) / 2.0, weights / 2.0


class Side:
    """The front or the rear. Arrays have a value a cell, in the order of the cells' numbers.

    `sky` and `ground` are view factors, and the frame takes the rest. `hidden_sky` is the part of
    `ground` lost to diffuse light, because the row hides some of the sky from the ground.
    """

    def __init__(self, installation: Installation, *, rear: bool) -> None:
        mounting, size = installation.mounting, installation.size
        across, up = installation.span
        tilt = np.radians(mounting.tilt)
        self._slope = np.array([0.0, np.cos(tilt), np.sin(tilt)])
        self.normal = np.array([0.0, -np.sin(tilt), np.cos(tilt)]) * (-1.0 if rear else 1.0)
        self._corners = row_corners(installation)
        self._depth = size.frame_depth if rear else 0.0
        self._frame_shadow = size.frame_shadow
        start, inset = (mounting.studied - 1) * across, size.frame_width
        self._opening = start + inset, start + across - inset, inset, up - inset
        self._horizon = -self.normal[2] / max(self._slope[2], 1e-12)

        grid = cell_numbers(installation)[::-1]
        rows, columns = np.nonzero(grid)
        order = np.argsort(grid[rows, columns])
        self._cell = (np.array([across, up]) - 2.0 * size.margin) / grid.shape[::-1]
        self._x = start + size.margin + self._cell[0] * columns[order]
        self._s = size.margin + self._cell[1] * rows[order]
        outermost = np.isin(rows, (0, len(grid) - 1)) | np.isin(columns, (0, grid.shape[1] - 1))
        self._at_frame = outermost[order] & (self._depth > 0)

        x, s, weights = self._points(_FIXED_ORDER)
        window = self._window(x, s)
        below = self._below_horizon(window)
        self.ground = rectangle_factor(below) @ weights
        self.sky = rectangle_factor(window._replace(low=below.high)) @ weights
        self.hidden_sky = self.ground * self._hidden_share()

    def shadow(self, sun: FloatArray) -> FloatArray:
        """The view factor to the row's shadow, with a row for each unit vector to the sun."""
        factors = np.zeros((len(sun), len(self._x)))
        # The shadow lies wholly on the side that the sun does not light.
        cast = (sun @ self.normal < -1e-9) & (sun[:, 2] > 1e-9)
        for cells, order in ((~self._at_frame, _SHADOW_ORDER), (self._at_frame, _FRAME_ORDER)):
            if cast.any() and cells.any():
                x, s, weights = self._points(order)
                share = self._shaded_share(sun[cast], x[cells], s[cells], weights)
                factors[np.ix_(cast, cells)] = self.ground[cells] * share
        return factors

    def _shaded_share(
        self, sun: FloatArray, x: FloatArray, s: FloatArray, weights: FloatArray
    ) -> FloatArray:
        """Of the ground seen from the same few points, so that their error mostly cancels."""
        towards = sun[:, :, None, None]
        facing, climbing = ((sun @ axis)[:, None, None] for axis in (self.normal, self._slope))
        edges = []
        for corner in self._corners[[0, 3]]:
            reach = corner[2] / towards[:, 2]
            depth = -reach * facing
            left = (-reach * towards[:, 0] - x) / depth
            level = ((corner - self._corners[0]) @ self._slope - reach * climbing - s) / depth
            edges.append(Window(left, left + self._corners[1, 0] / depth, level, level))
        window = self._window(x, s)
        in_view = trapezoid_factor(edges[0], edges[1], window) @ weights
        ground = rectangle_factor(self._below_horizon(window)) @ weights
        return np.asarray(np.minimum(in_view / np.maximum(ground, 1e-12), 1.0))

    def sunlit(self, sun: FloatArray) -> FloatArray:
        """The share of each cell that direct light reaches past the frame."""
        facing = (sun @ self.normal)[:, None]
        share = np.repeat((facing > 0) & (sun[:, 2:] > 0), len(self._x), axis=1).astype(float)
        if not (self._depth and self._frame_shadow):
            return share
        reach = self._depth / np.maximum(facing, 1e-9)
        left, right, low, high = self._opening
        for start, size, along, limits in (
            (self._x, self._cell[0], sun[:, 0], (left, right)),
            (self._s, self._cell[1], sun @ self._slope, (low, high)),
        ):
            moved = start + reach * along[:, None]
            share *= (np.clip(moved + size, *limits) - np.clip(moved, *limits)) / size
        return share

    def _points(self, order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        nodes, weights = _gauss(order)
        return (
            self._x[:, None] + self._cell[0] * np.repeat(nodes, order),
            self._s[:, None] + self._cell[1] * np.tile(nodes, order),
            np.outer(weights, weights).ravel(),
        )

    def _window(self, x: FloatArray, s: FloatArray) -> Window:
        if not self._depth:
            return Window(*(np.full_like(x, sign * _WIDE_OPEN) for sign in (-1, 1, -1, 1)))
        pairs = zip(self._opening, (x, x, s, s), strict=True)
        return Window(*((limit - here) / self._depth for limit, here in pairs))

    def _below_horizon(self, window: Window) -> Window:
        return window._replace(high=np.clip(self._horizon, window.low, window.high))

    def _hidden_share(self) -> FloatArray:
        """The view factor from the ground to the row, averaged over the ground that a cell sees."""
        x, s = (part[..., None, None] for part in self._points(_SHADOW_ORDER)[:2])
        left, right, low, high = self._below_horizon(self._window(x, s))
        nodes, weights = _gauss(_GROUND_ORDER)
        # With b = tan ψ and a = tan φ / cos ψ, a view factor is ∫∫ cos ψ cos² φ dφ dψ / π.
        swept = np.arctan(high) - np.arctan(low)
        psi = np.arctan(low) + swept * nodes[:, None]
        first, last = np.arctan(left * np.cos(psi)), np.arctan(right * np.cos(psi))
        phi = first + (last - first) * nodes
        weight = np.cos(psi) * np.cos(phi) ** 2 * (last - first) * swept
        weight *= np.outer(weights, weights)
        b = np.tan(psi)
        fall = np.maximum(-b * self._slope[2] - self.normal[2], 1e-9)
        reach = (self._corners[0, 2] + s * self._slope[2]) / fall
        hidden = overhead_factor(
            x + reach * np.tan(phi) / np.cos(psi),
            s * self._slope[1] + reach * (b * self._slope[1] + self.normal[1]),
            self._corners,
        )
        in_view = np.maximum(weight.sum(axis=(1, 2, 3)), 1e-300)
        return np.asarray((hidden * weight).sum(axis=(1, 2, 3)) / in_view)


def sides(installation: Installation) -> tuple[Side, Side]:
    """The front and the rear, which are the same for any albedo and azimuth."""
    mounting = replace(installation.mounting, albedo=0.0, azimuth=180.0)
    return _sides(replace(installation, mounting=mounting))


@lru_cache(maxsize=64)
def _sides(installation: Installation) -> tuple[Side, Side]:
    return Side(installation, rear=False), Side(installation, rear=True)
