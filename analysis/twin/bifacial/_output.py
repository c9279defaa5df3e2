"""From the light on the cells to curves and power, cell by cell and at the module's average."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analysis.errors import Progress
from analysis.records import Conditions, FloatArray, IVCurve, ModuleType
from analysis.twin._datasheet import scene_for
from analysis.twin._scene import Scene
from analysis.twin.bifacial._installation import Installation
from analysis.twin.bifacial._light import cell_light
from analysis.twin.bifacial._sky import Sky
from analysis.twin.bifacial._sweeps import sweeps

_DARK = 1.0  # W/m²
_CELLS_AT_ONCE = 10_000
# The datasheet's cell is refitted for each such step of ln(irradiance) and of temperature.
_IRRADIANCE_STEP, _TEMPERATURE_STEP = 0.2, 10.0
_CURVE_DETAIL, _CURVE_POINTS = 64, 200


@dataclass(frozen=True, slots=True, eq=False)
class Output:
    """A value a moment: mean irradiances (W/m²), cell temperature (°C) and maximum power (W).

    `p_mp_uniform` is the power if every cell had the module's mean light.
    """

    front: FloatArray
    rear: FloatArray
    temperature: FloatArray
    p_mp: FloatArray
    p_mp_uniform: FloatArray


def module_output(
    installation: Installation, sky: Sky, *, progress: Progress | None = None
) -> Output:
    """The maximum power (W) of `installation` at each moment of `sky` (De Riso 2025, §3.3).

    The cell temperature (°C) is by pvlib's Sandia model of glass on an open rack.
    """
    module = installation.module
    count = module.cells_in_series * module.parallel_strings
    at_once = max(_CELLS_AT_ONCE // count, 1)
    front, rear, power, uniform = np.zeros((4, len(sky)))
    effective = np.zeros((len(sky), count))
    day = np.flatnonzero(sky.dni + sky.dhi > 0)
    for start in range(0, len(day), at_once):
        if progress:
            progress(start, 2 * len(day))
        rows = day[start : start + at_once]
        on_cells = cell_light(installation, sky.at(rows))
        front[rows], rear[rows] = on_cells.front.mean(axis=1), on_cells.rear.mean(axis=1)
        effective[rows] = on_cells.effective
    temp_cell, mean = cell_temperature(front + rear, sky), effective.mean(axis=1)
    lit = day[mean[day] >= _DARK]
    kinds, kind_of = np.unique(_steps(mean[lit], temp_cell[lit]), axis=0, return_inverse=True)
    done = 2 * len(day) - len(lit)
    for number, kind in enumerate(kinds.tolist()):
        scene, alike = _scene(module, *kind), lit[kind_of.ravel() == number]
        for rows in np.array_split(alike, -(-len(alike) // at_once)):
            if progress:
                progress(done, 2 * len(day))
            even = np.repeat(mean[rows, None], count, axis=1)
            for result, pattern in ((power, effective[rows]), (uniform, even)):
                voltage, current = sweeps(scene, pattern / 1000.0, temp_cell[rows])
                result[rows] = (voltage * current).max(axis=1)
            done += len(rows)
    return Output(front, rear, temp_cell, power, uniform)


def module_curves(
    module: ModuleType, effective: FloatArray, temperature: float
) -> tuple[IVCurve, IVCurve] | None:
    """The curve with `effective` (W/m²) on each cell, and with its mean on all; `None` if dark.

    `temperature` is the cells', in °C. De Riso (2025), eq. 3.18, compares the two as mismatch.
    """
    mean, temp_cell = effective.mean(keepdims=True), np.array([temperature])
    if mean[0] < _DARK:
        return None
    scene = _scene(module, *_steps(mean, temp_cell)[0].tolist())
    suns = np.stack([effective, np.full_like(effective, mean[0])]) / 1000.0
    voltage, current = sweeps(scene, suns, np.repeat(temp_cell, 2), detail=_CURVE_DETAIL)
    return _curve(voltage[0], current[0]), _curve(voltage[1], current[1])


def _curve(voltage: FloatArray, current: FloatArray) -> IVCurve:
    """At even voltages from 0 to Voc, with the nearest moved onto the maximum power point."""
    volts = np.linspace(0.0, np.interp(0.0, current, voltage), _CURVE_POINTS)
    peak = voltage[(voltage * current).argmax()]
    volts[1 + np.abs(volts[1:-1] - peak).argmin()] = peak
    amperes = np.interp(-volts, -voltage, current)
    amperes[-1] = 0.0
    return IVCurve(volts, amperes)


def cell_temperature(irradiance: FloatArray, sky: Sky) -> FloatArray:
    """°C under the light of both sides (W/m²), by the Sandia model of glass on an open rack."""
    from pvlib import temperature

    rack = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_glass"]
    return np.asarray(temperature.sapm_cell(irradiance, sky.temp_air, sky.wind_speed, **rack))


def _steps(irradiance: FloatArray, temperature: FloatArray) -> FloatArray:
    folds = np.log(np.clip(irradiance, 2.0, 2500.0) / 1000.0) / _IRRADIANCE_STEP
    rise = (np.clip(temperature, -35.0, 95.0) - 25.0) / _TEMPERATURE_STEP
    return np.asarray(np.round(np.stack([folds, rise], axis=1)), dtype=float)


@lru_cache(maxsize=1024)
def _scene(module: ModuleType, irradiance_steps: float, temp_steps: float) -> Scene:
    near = Conditions(
        1000.0 * np.exp(_IRRADIANCE_STEP * irradiance_steps), 25.0 + _TEMPERATURE_STEP * temp_steps
    )
    return scene_for(replace(module, bifacial_gain_percent=0.0), near)
