"""Curves of similar length, packed into arrays small enough to stay in the processor's cache."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.diode.solver import ideal_nNsVth
from analysis.iv._problem import FitProblem, pose_problem
from analysis.iv._results import Exclusion
from analysis.iv._rows import Points, padded_width, sort_points
from analysis.iv._settings import CurveHints, IVSettings
from analysis.records import BoolArray, FloatArray, IVCurve

_CHUNK_CURVES = 384
_CHUNK_POINTS = 40_000
# Instruments write 9.9e37 for an overflow, and squares of such values would not stay finite.
_LARGEST_READING = 1e30
_FULL_SCALE = 0.9995


@dataclass(frozen=True, slots=True)
class Chunk:
    """Curves of one padded width, in the order measured."""

    curves: list[IVCurve]
    hints: list[CurveHints]
    voltage: FloatArray
    current: FloatArray
    reasons: NDArray[np.uint8]
    forced_in: BoolArray
    saturated: list[int]

    def rows(self, where: BoolArray) -> "Chunk":
        rows = np.flatnonzero(where).tolist()
        return Chunk(
            [self.curves[row] for row in rows],
            [self.hints[row] for row in rows],
            self.voltage[where],
            self.current[where],
            self.reasons[where],
            self.forced_in[where],
            [self.saturated[row] for row in rows],
        )

    def kept_points(self) -> Points:
        return sort_points(self.voltage, self.current, self.reasons == Exclusion.KEPT)

    def exclusions(self, row: int) -> NDArray[np.uint8]:
        return self.reasons[row, : len(self.curves[row].voltage)].copy()

    def problem(self, points: Points, settings: IVSettings) -> FitProblem:
        ideal = [
            ideal_nNsVth(hints.cells_in_series, curve.conditions.temperature)
            for curve, hints in zip(self.curves, self.hints, strict=True)
        ]
        return pose_problem(points, np.array(ideal, dtype=float), settings)


def chunk_indices(curves: Sequence[IVCurve]) -> Iterator[list[int]]:
    by_width = defaultdict(list)
    for index, curve in enumerate(curves):
        by_width[padded_width(len(curve.voltage))].append(index)
    for width, indices in by_width.items():
        size = max(1, min(_CHUNK_CURVES, _CHUNK_POINTS // width))
        for start in range(0, len(indices), size):
            yield indices[start : start + size]


def pack(curves: list[IVCurve], hints: list[CurveHints], settings: IVSettings) -> Chunk:
    """Pad the curves, and mark the points that can be judged one by one."""
    shape = len(curves), padded_width(len(curves[0].voltage))
    voltage, current = np.full(shape, np.nan), np.full(shape, np.nan)
    forced_out, forced_in = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    for row, (curve, hint) in enumerate(zip(curves, hints, strict=True)):
        length = len(curve.voltage)
        paired = min(length, len(curve.current))
        voltage[row, :length], current[row, :paired] = curve.voltage, curve.current[:paired]
        for mask, indices in ((forced_out, hint.excluded), (forced_in, hint.included)):
            if len(indices):
                mask[row, [index for index in indices if 0 <= index < length]] = True
    finite = (np.abs(voltage) < _LARGEST_READING) & (np.abs(current) < _LARGEST_READING)
    voltage[~finite] = current[~finite] = 0.0
    ranges = _FULL_SCALE * np.array(
        [(each.voltage_full_scale or np.inf, each.current_full_scale or np.inf) for each in curves]
    )
    saturated = (np.abs(voltage) >= ranges[:, :1]) | (np.abs(current) >= ranges[:, 1:])
    reasons = np.zeros(shape, dtype=np.uint8)
    if settings.filter_saturated and not settings.raw:
        reasons[saturated & ~forced_in] = Exclusion.SATURATED
    reasons[forced_out] = Exclusion.USER
    reasons[~finite] = Exclusion.NOT_FINITE
    forced_in &= reasons == Exclusion.KEPT
    return Chunk(
        curves, hints, voltage, current, reasons, forced_in, saturated.sum(axis=1).tolist()
    )
