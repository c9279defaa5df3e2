"""Beam, sky and ground light on both sides of every cell. De Riso eq. 3.5 and 3.7 to 3.16."""

from dataclasses import dataclass

import numpy as np

from analysis.records import FloatArray
from analysis.twin.bifacial._installation import Installation
from analysis.twin.bifacial._sky import Sky
from analysis.twin.bifacial._view import Side, row_corners, sides


@dataclass(frozen=True, slots=True, eq=False)
class CellLight:
    """W/m², with a row a moment and a column a cell: cell 5 is column 4.

    `effective` makes the photocurrent: the front plus the rear times the bifaciality, less the
    direct light that the glass reflects.
    """

    front: FloatArray
    rear: FloatArray
    effective: FloatArray


def cell_light(installation: Installation, sky: Sky) -> CellLight:
    """The irradiance (W/m²) on each cell of `installation` at each moment of `sky`.

    By De Riso (2025), eq. 3.5 and 3.7 to 3.16, for an evenly bright sky and matt, level ground.
    """
    mounting = installation.mounting
    sun = sky.sun(mounting.azimuth)
    (front, into_front), (rear, into_rear) = (
        _on_side(side, sky, sun, mounting.albedo) for side in sides(installation)
    )
    return CellLight(front, rear, into_front + installation.module.bifaciality * into_rear)


def _on_side(side: Side, sky: Sky, sun: FloatArray, albedo: float) -> tuple[FloatArray, FloatArray]:
    """The light that arrives, and the light that passes the glass."""
    from pvlib import iam

    facing = np.clip(sun @ side.normal, 0.0, 1.0)
    beam = (sky.dni * facing)[:, None] * side.sunlit(sun)
    beam_on_ground = (sky.dni * np.maximum(sun[:, 2], 0.0))[:, None]
    diffuse = sky.dhi[:, None] * (side.sky + albedo * (side.ground - side.hidden_sky))
    diffuse += albedo * beam_on_ground * (side.ground - side.shadow(sun))
    passed = iam.physical(np.degrees(np.arccos(facing)))
    return diffuse + beam, diffuse + beam * passed[:, None]


def ground_outlines(
    installation: Installation, sky: Sky
) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    """The row, the module studied and the shadow at the first moment, as seen from above.

    Each is four corners, lower edge first, in metres east and north of the middle of the row's
    lower edge. There is no shadow without direct light.
    """
    mounting, row = installation.mounting, row_corners(installation)
    own = row.copy()
    own[:, 0] = (mounting.studied - np.array([1.0, 0.0, 0.0, 1.0])) * installation.span[0]
    turn = np.radians(mounting.azimuth)
    compass = np.array([[-np.cos(turn), np.sin(turn)], [-np.sin(turn), -np.cos(turn)]])

    def on_map(corners: FloatArray) -> FloatArray:
        return np.asarray((corners[:, :2] - [row[1, 0] / 2, 0.0]) @ compass)

    sun = sky.sun(mounting.azimuth)[0]
    casts = sun[2] > 1e-3 and sky.dni[0] > 0
    return on_map(row), on_map(own), on_map(row - row[:, 2:] * sun / sun[2]) if casts else None
