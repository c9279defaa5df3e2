"""A bifacial year against adaptive quadrature, the slider's step, and the thesis's case."""

import time
from dataclasses import replace

import numpy as np
from scipy.integrate import dblquad

from analysis.twin.bifacial import Installation, ModuleSize, cell_light, cell_numbers, module_output
from analysis.twin.bifacial._view import row_corners, sides
from pvdiag_app.workflows.modelling.bifacial import climate_of, day_values, moment_values
from tests.analysis.twin.bifacial.modules import BARE, MODULE, NAPLES


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def by_quadrature(installation, sun, line, place):
    """Eq. 3.17 from a cell's centre to the shadow: two of its four integrals, and no frame."""
    corners = row_corners(installation)
    shadow = corners - corners[:, 2:] * sun / sun[2]
    lines, places = cell_numbers(installation).shape
    cell = corners[3] + (place + 0.5) / places * (corners[1] - corners[0])
    cell += (line + 0.5) / lines * (corners[0] - corners[3])
    along, away = shadow[1] - shadow[0], shadow[3] - shadow[0]
    (x0, y0, z), width, (dx, dy, _) = (shadow[0] - cell).tolist(), float(along[0]), away.tolist()
    _, ny, nz = sides(installation)[1].normal.tolist()

    def kernel(u, v):
        x, y = x0 + u * width + v * dx, y0 + v * dy
        return max(y * ny + z * nz, 0.0) * -z / (x * x + y * y + z * z) ** 2

    return dblquad(kernel, 0, 1, 0, 1, epsabs=1e-5, epsrel=1e-3)[0] * abs(width * dy) / np.pi


def speed(climate):
    installation, (sky, _) = NAPLES.installation(0), climate.year()
    bare = replace(installation, size=BARE)
    rear, grid, sun = sides(bare)[1], cell_numbers(bare), sky.sun(180)
    cast = np.flatnonzero((sun[:, 2] > 0) & (sun @ rear.normal < 0))
    rng = np.random.default_rng(0)
    sample = list(
        zip(rng.choice(cast, 400), *rng.integers(grid.shape, size=(400, 2)).T, strict=True)
    )
    seconds, theirs = timed(lambda: [by_quadrature(bare, sun[h], *cell) for h, *cell in sample])
    quadrature = seconds / len(sample) * len(cast) * grid.size
    ours = [rear.shadow(sun[[hour]])[0, grid[line, place] - 1] for hour, line, place in sample]
    light, _ = timed(
        lambda: [cell_light(installation, sky.at(h)) for h in np.split(np.arange(8760), 60)]
    )
    calls = []
    year, _ = timed(
        lambda: module_output(
            installation, sky, progress=lambda *_: calls.append(time.process_time())
        )
    )
    print(f"Quadrature, scaled from {len(sample)} cell-hours: {quadrature:.0f} s")
    apart = np.median(np.abs(np.subtract(ours, theirs)))
    print(f"  median difference of its view factors from ours: {apart:.1e}")
    print(f"A year's light: {light:.1f} s, {quadrature / light:.0f} times faster (target 20)")
    print(f"With the circuit: {year:.1f} s, {quadrature / year:.0f} times faster (target 20)")
    print(f"Longest wait for progress or cancelling: {1e3 * np.diff(calls).max():.0f} ms")
    three = [NAPLES.installation(index) for index in range(3)]
    steps = range(72, 216, 4)
    seconds, _ = timed(lambda: [moment_values(i, climate, step) for step in steps for i in three])
    print(f"A step of the slider, three mountings: {1e3 * seconds / len(steps):.0f} ms (target 50)")


def mismatch(climate):
    def loss(index, size=NAPLES.size, **changes):
        installation = Installation(MODULE, replace(NAPLES.mountings[index], **changes), size)
        noon = moment_values(installation, climate, 145)["mismatch_percent"]
        return f"{day_values(installation, climate)['mismatch_percent']:.2f} ({noon:.2f})"

    print("Mismatch in % on 15 June, over the day (and at noon): south 30°, east 90°")
    for name, changes in {
        "albedo 0.2": {"albedo": 0.2},
        "albedo 0.5": {"albedo": 0.5},
        "albedo 0.8 (the thesis has 8 at noon)": {},
        "0.5 m high": {"height": 0.5},
        "1 m high": {"height": 1.0},
        "frameless": {"size": ModuleSize(frame_depth=0)},
        "frame's shadow": {"size": ModuleSize()},
        "frame's shadow, albedo 0.2": {"size": ModuleSize(), "albedo": 0.2},
        "frame's shadow, 0.5 m high": {"size": ModuleSize(), "height": 0.5},
    }.items():
        print(f"  {name:40}{loss(0, **changes):14}{loss(1, **changes)}")
    peak = max(filter(None, day_values(NAPLES.installation(0), climate)["loss_percent"]))
    print(f"Most at any moment, south 30° at albedo 0.8: {peak:.1f} %")
    dull = replace(NAPLES.installation(0), mounting=replace(NAPLES.mountings[0], albedo=0.2))
    light = cell_light(dull, climate.day.at([145]))
    print(f"Spread at noon, albedo 0.2: {np.ptp(light.front + light.rear):.0f} W/m² (thesis 106.9)")


if __name__ == "__main__":
    naples = climate_of(NAPLES)
    speed(naples)
    mismatch(naples)
