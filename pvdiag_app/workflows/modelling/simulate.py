"""Solving a scene at one bias, beside the same scene without its faults."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analysis.iv import PowerPeak
from analysis.records import FloatArray, IVCurve, Spectrum
from analysis.twin import OperatingPoint, Scene, SimulatedKeyPoints, solve
from pvdiag_app.results.documents import finite, plain
from pvdiag_app.results.studies.simulation import SimulationResult
from pvdiag_app.workflows.modelling.scene_setup import without_faults

FREQUENCY_RANGE = (1.0, 1e5)
CURVE_POINTS = 200
POINTS_PER_DECADE = 10

# While the mouse paints or drags the bias, most of what is solved stays the same.
_solved = lru_cache(maxsize=6)(solve)


@dataclass(frozen=True, slots=True)
class SceneBias:
    """A terminal voltage (V), or else a current (A), or with neither the maximum power point."""

    voltage: float | None = None
    current: float | None = None


MAXIMUM_POWER = SceneBias()


@dataclass(frozen=True, slots=True)
class HotSpot:
    """A cell's dissipation (W) and voltage (V). `module` and `cell` count from 1."""

    module: int
    cell: int
    dissipation: float
    voltage: float


@dataclass(frozen=True, slots=True, eq=False)
class Response:
    curve: IVCurve
    key_points: SimulatedKeyPoints
    spectrum: Spectrum


@dataclass(frozen=True, slots=True, eq=False)
class Simulation:
    """`sound` is the scene without faults, at its own maximum power or at the same bias current.

    A cell is a hot spot if it takes more than `hot_limit`: the watts that a sound cell delivers
    at 1000 W/m².
    """

    scene: Scene
    actual: Response
    sound: Response
    peaks: tuple[PowerPeak, ...]
    point: OperatingPoint
    hot_limit: float

    @property
    def power_loss(self) -> float:
        return self.sound.key_points.p_mp - self.actual.key_points.p_mp

    @property
    def power_loss_percent(self) -> float | None:
        whole = self.sound.key_points.p_mp
        return 100.0 * self.power_loss / whole if whole else None

    @property
    def hot_spot_count(self) -> int:
        return int((self.point.cell_dissipation > self.hot_limit).sum())

    def hot_spots(self, most: int | None = None) -> list[HotSpot]:
        """The hottest first."""
        watts, volts = self.point.cell_dissipation, self.point.cell_voltage
        places = np.argwhere(watts > self.hot_limit)
        order = np.argsort(-watts[tuple(places.T)], kind="stable")[:most]
        return [
            HotSpot(module + 1, cell + 1, float(watts[module, cell]), float(volts[module, cell]))
            for module, cell in places[order].tolist()
        ]


def frequencies(
    span: tuple[float, float] = FREQUENCY_RANGE, per_decade: int = POINTS_PER_DECADE
) -> FloatArray:
    return np.geomspace(*span, max(2, round(per_decade * math.log10(span[1] / span[0])) + 1))


def on_the_curve(scene: Scene, bias: SceneBias) -> SceneBias:
    """The nearest bias between short circuit and open circuit."""
    ends = _solved(scene).key_points
    if bias.voltage is not None:
        return SceneBias(voltage=min(max(bias.voltage, 0.0), ends.v_oc))
    if bias.current is not None:
        return SceneBias(current=min(max(bias.current, 0.0), ends.i_sc))
    return bias


def simulate(
    scene: Scene,
    bias: SceneBias = MAXIMUM_POWER,
    *,
    frequency: FloatArray | None = None,
    points: int = CURVE_POINTS,
) -> Simulation:
    frequency = frequencies() if frequency is None else frequency
    sound_scene = without_faults(scene)
    actual = sound = _respond(scene, bias, frequency, points)
    current = actual.spectrum.bias_current or 0.0
    if sound_scene != scene:
        same = bias if bias == MAXIMUM_POWER else SceneBias(current=current)
        sound = _respond(sound_scene, same, frequency, points)
    rated = replace(sound_scene, irradiance=1000.0, modules_in_series=1, strings_in_parallel=1)
    network = _solved(scene)
    return Simulation(
        scene=scene,
        actual=actual,
        sound=sound,
        peaks=network.peaks,
        point=network.operating_point(current),
        hot_limit=_solved(rated).key_points.p_mp / scene.cell_count,
    )


def _respond(scene: Scene, bias: SceneBias, frequency: FloatArray, points: int) -> Response:
    network = _solved(scene)
    spectrum = network.spectrum(frequency, bias_voltage=bias.voltage, bias_current=bias.current)
    return Response(network.curve(points), network.key_points, spectrum)


def simulation_values(simulation: Simulation) -> SimulationResult:
    scene, actual, point = simulation.scene, simulation.actual, simulation.point
    impedance = actual.spectrum.impedance
    return {
        "name": scene.name or None,
        "simulated": True,
        "irradiance": scene.irradiance,
        "temperature": scene.temperature,
        "modules_in_series": scene.modules_in_series,
        "strings_in_parallel": scene.strings_in_parallel,
        "key_points": plain(actual.key_points),
        "sound_key_points": plain(simulation.sound.key_points),
        "power_loss": finite(simulation.power_loss),
        "power_loss_percent": finite(simulation.power_loss_percent),
        "peaks": plain(simulation.peaks),
        "bias": {"voltage": finite(actual.spectrum.bias_voltage), "current": finite(point.current)},
        "hot_spots": plain(simulation.hot_spots()),
        "cells": {
            "voltage": plain(point.cell_voltage),
            "current": plain(point.cell_current),
            "dissipation": plain(point.cell_dissipation),
        },
        "bypass_diodes": {
            "voltage": plain(point.bypass_voltage),
            "current": plain(point.bypass_current),
            "dissipation": plain(point.bypass_dissipation),
        },
        "curve": {"voltage": plain(actual.curve.voltage), "current": plain(actual.curve.current)},
        "spectrum": {
            "frequency": plain(actual.spectrum.frequency),
            "real": plain(impedance.real),
            "imaginary": plain(impedance.imag),
        },
    }
