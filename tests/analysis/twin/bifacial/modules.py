"""The thesis's module, and its scene in the exact cell network."""

import datetime as dt
from dataclasses import replace

import numpy as np

from analysis.records import Conditions
from analysis.twin import CellChange, scene_for, solve
from analysis.twin.bifacial import Installation, ModuleSize, Sky, cell_light, clear_sky
from pvdiag_app.scenes.bifacial import example_bifacial_scene, read_bifacial_scene
from pvdiag_app.session import Measurement

NAPLES = read_bifacial_scene(example_bifacial_scene())
MODULE = NAPLES.module
BARE = ModuleSize(margin=0, frame_depth=0, frame_width=0)


def sky(zenith, azimuth, dni=850.0, dhi=120.0):
    columns = np.broadcast_arrays(np.atleast_1d(zenith), azimuth, dni, dhi, 25.0, 1.0)
    return Sky(*(column.astype(float) for column in columns))


def lit_scene(module, cells, temperature, *changes):
    scene = scene_for(module, Conditions(cells.mean(), temperature))
    shades = [CellChange(cells=(n,), shade=1 - x / cells.max()) for n, x in enumerate(cells, 1)]
    return replace(scene, irradiance=cells.max(), changes=(*shades, *changes))


def measured(hour, *changes, albedo=0.8):
    """A noisy sweep of the module that faces south, at this hour of UTC."""
    installation = Installation(MODULE, replace(NAPLES.mountings[0], albedo=albedo), NAPLES.size)
    times = np.array([f"2025-06-15T{hour:02d}:00"], dtype="datetime64[s]")
    light = cell_light(installation, clear_sky(NAPLES.site, times))
    curve = solve(lit_scene(MODULE, light.effective[0], 50.0, *changes)).curve()
    current = curve.current + np.random.default_rng(hour).normal(0, 0.008, len(curve.current))
    curve = replace(curve, current=current, conditions=Conditions(light.front.mean(), 50.0))
    return Measurement(curve, time=dt.datetime(2025, 6, 15, hour, tzinfo=dt.UTC), module=MODULE)
