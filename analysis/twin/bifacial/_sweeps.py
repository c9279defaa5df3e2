"""The curves of one module under many patterns of light at once.

The cells and bypass diodes are the network's own. Where `solve` finds each point by Newton's
method, this tabulates every branch once and adds the tables, which is far cheaper.
"""

import numpy as np

from analysis.numerics.interpolation import interpolate_rows, monotone_cubic
from analysis.records import FloatArray
from analysis.twin._cell import Bypasses, Cells, CellState
from analysis.twin._scene import Scene

# Currents below the weakest cell's photocurrent, as shares of it, close together at its knee.
_BELOW = np.concatenate([[-0.6], 1.0 - np.geomspace(1.0, 1e-3, 13), [1.0]])
_BYPASS_VOLTAGES = np.array([-0.6, -0.5, -0.45, -0.4, -0.35, -0.3, -0.2, 0.0])
_BETWEEN = np.linspace(0.0, 1.0, 6, endpoint=False)


def sweeps(
    scene: Scene, suns: FloatArray, temperature: FloatArray, *, detail: int = 8
) -> tuple[FloatArray, FloatArray]:
    """Voltage, and current rising along each row, for each row of `suns` (a column a cell).

    `detail` points follow the steps above the weakest cell's current. A few find the peak.
    """
    paths = suns.reshape(len(suns), scene.parallel_strings, -1)
    bypass = Bypasses(scene.bypass, np.array(float(scene.bypass_diodes > 0)), np.array(0.0))
    parts = []
    for cells in scene.substrings:
        substring = paths[:, :, cells.start - 1 : cells.stop - 1]
        amperes, volts = _branches(scene, substring, temperature, detail)
        forward = np.tile(_BYPASS_VOLTAGES, (len(suns), 1))
        across = np.hstack([np.maximum(volts.reshape(len(suns), -1), _BYPASS_VOLTAGES[0]), forward])
        across = -np.sort(-across, axis=1)
        through = np.zeros_like(across)
        through[across < 0] = bypass.current(across[across < 0])[0]
        for path in range(scene.parallel_strings):
            through += interpolate_rows(-across, -volts[:, path], amperes[:, path])
        parts.append((through, across))
    current = np.sort(np.hstack([through for through, _ in parts]), axis=1)
    return np.sum([interpolate_rows(current, *part) for part in parts], axis=0), current


def _branches(
    scene: Scene, suns: FloatArray, temperature: FloatArray, detail: int
) -> tuple[FloatArray, FloatArray]:
    """Current and voltage of cells in series, in shape (moments, branches, points)."""
    moments, branches, count = suns.shape
    if (suns == suns[..., :1]).all():
        suns = suns[..., :1]
    state = CellState.sound((suns.size, 1), 0.0, 0.0)._replace(
        suns=suns.reshape(-1, 1), temperature=np.repeat(temperature, suns[0].size)[:, None]
    )
    cells = Cells(scene.cell, state)
    photocurrent = cells.photocurrent.reshape(suns.shape)
    weakest = photocurrent.min(axis=2, keepdims=True)
    top = 1.02 * photocurrent.max(axis=(1, 2), keepdims=True)
    above = weakest + (top - weakest) * np.linspace(0.0, 1.0, detail + 1)[1:] ** 2
    current = np.concatenate([weakest * _BELOW, above], axis=2)
    each = cells.voltage(np.repeat(current.reshape(moments * branches, -1), suns.shape[2], axis=0))
    voltage, resistance = (count * part.reshape(*suns.shape, -1).mean(axis=2) for part in each)
    return _refined(current, voltage, resistance)


def _refined(
    current: FloatArray, voltage: FloatArray, resistance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """More points, on the monotone cubic that has the known slopes."""
    step, fall, t = np.diff(current)[..., None], -np.diff(voltage)[..., None], _BETWEEN
    slopes = resistance[..., :-1, None] * step, resistance[..., 1:, None] * step
    fallen = monotone_cubic(t, fall, *slopes)
    shape = (*current.shape[:2], -1)
    return (
        (current[..., :-1, None] + t * step).reshape(shape),
        (voltage[..., :-1, None] - fallen).reshape(shape),
    )
