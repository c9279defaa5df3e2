"""Bypass steps and the notch of soft breakdown.

The curve of evenly lit cells is concave, whatever its resistances. Each step leaves a hollow under
the curve's concave hull, whose deepest point is the step's foot. Curves are scaled by the rough
Voc and Isc.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.iv._rows import TINY, Points, shift, take
from analysis.iv._survey import Survey
from analysis.records import BoolArray, FloatArray

_MOST_NODES = 512
_LEAST_NODES = 40
_LEAST_HOLLOW = 0.002
_LEAST_WIDTH = 0.004
_NOISE_MARGIN = 6.0
_PLATEAU_SPANS = ((0.0, 0.4), (0.35, 0.75))
# A back-contact cell breaks down by about 6 V; the smallest bypassed substrings give about 10 V.
_WIDEST_NOTCH_VOLTS = 7.0


@dataclass(frozen=True, slots=True)
class Foot:
    """The corner at the bottom of a step, and the plateau after it."""

    v: float
    i: float
    fall: float
    width: float

    def is_notch(self, volts: float) -> bool:
        return self.v > 0.66 and self.width < min(0.2, _WIDEST_NOTCH_VOLTS / volts)


@dataclass(frozen=True, slots=True)
class Profile:
    """Means of consecutive points, as many to a node as the noise calls for."""

    nodes: Points
    voltage_noise: FloatArray
    current_noise: FloatArray
    current_code: FloatArray


def make_profile(points: Points, found: Survey) -> Profile:
    count = points.count
    wanted = np.ceil((np.maximum(found.current_noise, found.voltage_noise) / 0.0007) ** 2)
    group = np.minimum(wanted, count // _LEAST_NODES).astype(np.intp)
    group = np.maximum(group, -(-count // _MOST_NODES))
    total = count // group
    node = np.arange(min(points.v.shape[1], _MOST_NODES))
    valid = node < total[:, None]
    node = np.minimum(node, total[:, None] - 1)
    first, end = (index * count[:, None] // total[:, None] for index in (node, node + 1))

    def means(values: FloatArray) -> FloatArray:
        sums = np.zeros((len(values), values.shape[1] + 1))
        np.cumsum(values, axis=1, out=sums[:, 1:])
        return np.asarray((take(sums, end) - take(sums, first)) / (end - first))

    nodes = Points(means(points.v), means(points.i), valid, total, first)
    gain = np.sqrt(group)
    return Profile(
        nodes, found.voltage_noise / gain, found.current_noise / gain, found.current_code
    )


def find_feet(profile: Profile, least_depth: float) -> list[list[Foot]]:
    """The feet of each row's steps, by rising voltage."""
    nodes = profile.nodes
    floor = np.maximum(_NOISE_MARGIN * profile.current_noise, _LEAST_HOLLOW)
    sideways = _NOISE_MARGIN * profile.voltage_noise
    feet: list[list[Foot]] = [[] for _ in floor]
    for row in np.flatnonzero(_may_have_step(nodes, floor, sideways, least_depth)):
        inside = nodes.valid[row] & (nodes.v[row] > -0.01) & (nodes.v[row] < 1.01)
        v, i = nodes.v[row, inside], nodes.i[row, inside]
        corners = _corners(v, i, floor[row], sideways[row], least_depth)
        # Averaging does not smooth the stairs of a quiet converter.
        least = max(least_depth, 1.5 * profile.current_code[row])
        feet[row] = _measure(v, i, corners, least, floor[row])
    return feet


def _may_have_step(
    nodes: Points, floor: FloatArray, sideways: FloatArray, least_depth: float
) -> BoolArray:
    """A quick test of the whole batch: does a node lie under a chord, at any of a few scales?"""
    v, i = nodes.v, nodes.i
    low_enough = i < i.max(axis=1, keepdims=True) - 0.8 * least_depth
    found = np.zeros(v.shape, dtype=bool)
    reach = 1
    while reach < v.shape[1] / 2:
        v_left, i_left = shift(v, -reach), shift(i, -reach)
        slope = (i_left - shift(i, reach)) / (shift(v, reach) - v_left + 1e-9)
        hollow = i_left - slope * (v - v_left) - i
        found |= hollow > 0.6 * (floor[:, None] + sideways[:, None] * np.abs(slope))
        reach *= 3 if reach == 1 else 2
    return np.asarray((found & low_enough & (i > 0) & (v < 0.99)).any(axis=1))


def _hull(v: list[float], i: list[float], first: int, last: int) -> list[int]:
    hull: list[int] = []
    for k in range(first, last + 1):
        while len(hull) > 1:
            a, b = hull[-2], hull[-1]
            if (i[b] - i[a]) * (v[k] - v[a]) > (i[k] - i[a]) * (v[b] - v[a]):
                break
            hull.pop()
        hull.append(k)
    return hull


def _corners(
    v: FloatArray, i: FloatArray, floor: float, sideways: float, least_depth: float
) -> list[tuple[int, int]]:
    """Each hollow's deepest node, and the node at which the hull meets the curve again."""
    volts, amperes = v.tolist(), i.tolist()
    corners: dict[int, int] = {}
    pending = [(0, len(v) - 1)]
    while pending:
        for left, right in pairwise(_hull(volts, amperes, *pending.pop())):
            if right - left < 2 or volts[right] - volts[left] < _LEAST_WIDTH:
                continue
            height = _above_chord(v, i, left, right)
            foot = left + int(height.argmin())
            if -height[foot - left] <= floor + sideways * abs(_fall_rate(v, i, left, right)):
                continue
            # Several steps can share one edge of the hull.
            parts = (left, foot), (foot, right)
            pending += [(a, b) for a, b in parts if amperes[a] - amperes[b] > least_depth]
            # A rounded foot is hollow on both sides. Only a knee between two corners parts them.
            before = max((node for node in corners if node < foot), default=None)
            after = min((node for node in corners if node > foot), default=None)
            if (before is None or _above_chord(v, i, before, foot).max() > floor / 2) and (
                after is None or _above_chord(v, i, foot, after).max() > floor / 2
            ):
                corners[foot] = right
    return sorted(corners.items())


def _measure(
    v: FloatArray, i: FloatArray, corners: list[tuple[int, int]], least_depth: float, floor: float
) -> list[Foot]:
    """Keep the corners that have a plateau and a fall before them, and a plateau after."""
    steps: list[tuple[int, int, float]] = []
    top = 0
    for number, (foot, rejoin) in enumerate(corners):
        end = min([rejoin, *(node for node, _ in corners[number + 1 :])])
        width = v[end] - v[foot]
        middle = max(foot + 1, _node_at(v, foot, end, 0.5))
        shoulder = int(np.searchsorted(v, v[foot] - np.clip(width / 2, 0.01, 0.08)))
        before = max(_fall_rate(v, i, max(top, min(shoulder, foot - 1)), foot), 0.0)
        before = max(before, _fall_rate(v, i, top, foot))
        fall = i[top] - i[foot] - _drift(v, i, top, foot) * (v[foot] - v[top])
        # Stray points at either end of the sweep make corners too.
        halfway = top + int((i[top : foot + 1] <= (i[top] + i[foot]) / 2).argmax())
        has_top = halfway >= 4 or v[halfway] > 0.15
        has_plateau = width > 0.04 or (width > _LEAST_WIDTH and end - foot >= 2 and i[foot] > 0.1)
        levels_off = _fall_rate(v, i, foot, middle) < (0.6 if width > 0.04 else 0.25) * before
        levels_off &= bool(i[middle] > floor / 2)
        if has_plateau and levels_off:
            if has_top and fall >= max(least_depth, 1.3 * floor):
                steps.append((foot, rejoin, float(fall)))
            top = foot
    limits = [*(foot for foot, _, _ in steps), len(v)][1:]
    return [
        Foot(float(v[foot]), float(i[foot]), fall, float(v[min(rejoin, limit)] - v[foot]))
        for (foot, rejoin, fall), limit in zip(steps, limits, strict=True)
    ]


def _drift(v: FloatArray, i: FloatArray, top: int, foot: int) -> float:
    """The slope of the upper plateau at its flattest. What that loses is no part of the step."""
    spans = [(_node_at(v, top, foot, a), _node_at(v, top, foot, b)) for a, b in _PLATEAU_SPANS]
    rates = [_fall_rate(v, i, left, right) for left, right in spans if left < right < foot]
    return max(min(rates, default=0.0), 0.0)


def _node_at(v: FloatArray, left: int, right: int, share: float) -> int:
    return left + int(v[left:right].searchsorted(v[left] + share * (v[right] - v[left])))


def _above_chord(v: FloatArray, i: FloatArray, left: int, right: int) -> FloatArray:
    chord = i[left] - _fall_rate(v, i, left, right) * (v[left:right] - v[left])
    return np.asarray(i[left:right] - chord)


def _fall_rate(v: FloatArray, i: FloatArray, left: int, right: int) -> float:
    return float((i[left] - i[right]) / (v[right] - v[left] + TINY))
