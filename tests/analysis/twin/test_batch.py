"""The batched solver against the exact network and ngspice."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.diode.solver import thermal_voltage
from analysis.records import Conditions
from analysis.twin import DEMO_MODULE, BypassFault, CellChange, scene_for, solve
from analysis.twin.batch import Cell, Substrings, solve_series
from tests.analysis.twin import ngspice

ALLOWED = 1.3e-3  # of Isc and Voc; the knee of a shaded cell comes nearest
MODULE = replace(DEMO_MODULE, cells_in_series=60, v_oc=38.0, v_mp=31.0, parallel_strings=1)
SOUND = scene_for(MODULE, Conditions(1000.0, 25.0))
HALF_CUT = scene_for(replace(MODULE, parallel_strings=2), SOUND.conditions)
UNEQUAL = scene_for(
    replace(MODULE, cells_in_series=96, v_oc=64.0, v_mp=53.0, substrings=(24, 48, 24)),
    SOUND.conditions,
)


def cell(scene, shade=0.0):
    """The halves of a half-cut cell count as one."""
    model, paths = scene.cell, scene.parallel_strings
    values = (
        paths * model.photocurrent * (1 - shade),
        np.log(paths * model.saturation_current),
        model.resistance_series / paths,
        paths / model.resistance_shunt,
        model.ideality * thermal_voltage(scene.temperature),
    )
    arrays = (np.array([value]) for value in values)
    return Cell(*arrays, breakdown_voltage=model.breakdown_voltage, breakdown_current=paths)


def shaded(scene, shade, *, number=1, under=20, others=(2, 20), **wiring):
    """One shaded cell in a substring of `under` cells, and so many `others` of so many cells."""
    weak = Substrings(1.0, [(1.0, cell(scene, shade)), (under - 1.0, cell(scene))], **wiring)
    change = CellChange(cells=(number,), modules=(1,), shade=shade)
    parts = [weak, Substrings(others[0], [(others[1], cell(scene))])]
    return replace(scene, changes=(change,)), parts


CASES = {
    "sound": (SOUND, [Substrings(3.0, [(20.0, cell(SOUND))])]),
    "one shaded cell": shaded(SOUND, 0.6),
    "one shaded half cell": shaded(HALF_CUT, 0.6, sound_paths=0.5),
    "unequal substrings": shaded(UNEQUAL, 0.5, number=30, under=48, others=(2, 24)),
    "low breakdown voltage": shaded(
        replace(SOUND, cell=replace(SOUND.cell, breakdown_voltage=5.0)), 0.9
    ),
    "open diode": shaded(
        replace(SOUND, bypass_faults=(BypassFault(diode=1, state="open"),)), 0.7, bypassed=False
    ),
    "a string": shaded(replace(SOUND, modules_in_series=12), 0.5, others=(35, 20)),
}


def farthest(curve, points):
    """From a point of `curve` to the lines between `points`, in shares of Isc and Voc."""

    def scaled(one):
        return one.voltage / curve.voltage.max() + 1j * one.current / curve.current.max()

    corners = scaled(points)
    offset, step = scaled(curve)[:, None] - corners[:-1], np.diff(corners)
    along = (offset * step.conj()).real / np.maximum(np.abs(step) ** 2, 1e-300)
    return np.abs(offset - np.clip(along, 0, 1) * step).min(axis=1).max()


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    "exact",
    [lambda scene: solve(scene).curve(400), ngspice.ngspice_curve],
    ids=["network", "spice"],
)
def test_the_curve_is_the_exact_one(name, exact):
    scene, parts = CASES[name]
    assert farthest(exact(scene), solve_series(parts)) < ALLOWED


@pytest.mark.parametrize("name", CASES)
def test_the_peak_is_the_exact_one(name):
    scene, parts = CASES[name]
    peak = solve_series(parts).peak()
    power = (peak.voltage * peak.current).item()
    assert power == pytest.approx(solve(scene).key_points.p_mp, rel=2 * ALLOWED)
