"""What a bifacial scene gives, as JSON values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import Progress
from analysis.records import FloatArray, IVCurve
from analysis.twin.bifacial import (
    Installation,
    Output,
    cell_light,
    cell_numbers,
    cell_temperature,
    ground_outlines,
    module_curves,
    module_output,
)
from pvdiag_app.results.documents import plain
from pvdiag_app.results.studies.bifacial import (
    BifacialResult,
    Day,
    Moment,
    MountingResult,
    Totals,
    Year,
)
from pvdiag_app.results.studies.simulation import CurvePoints
from pvdiag_app.scenes.bifacial import BifacialScene
from pvdiag_app.workflows.modelling.bifacial._climate import STEP_MINUTES, Climate, climate_of

_LONGEST_LISTED_ROW = 12


def study(
    scene: BifacialScene, *, year: bool = True, progress: Progress | None = None
) -> BifacialResult:
    climate = climate_of(scene)
    step = climate.step_at(scene.time)
    installations = [scene.installation(index) for index in range(len(scene.mountings))]
    years = year_values(installations, climate, progress=progress) if year else None
    return {
        "module": scene.module.name,
        "size": plain(scene.size),
        "site": plain(climate.site),
        "weather": climate.weather.place if climate.weather else None,
        "date": scene.date.isoformat(),
        "time": "{:02d}:{:02d}".format(*divmod(step * STEP_MINUTES, 60)),
        "utc_offset": climate.utc_offset,
        "notes": list(climate.notes),
        "mountings": [
            _mounting_values(installation, climate, step, years[index] if years else None)
            for index, installation in enumerate(installations)
        ],
    }


def _mounting_values(
    installation: Installation, climate: Climate, step: int, year: Year | None
) -> MountingResult:
    mounting, moment = installation.mounting, moment_values(installation, climate, step)
    del moment["outlines"]  # Only for the window's picture.
    return {
        "name": mounting.label,
        "tilt": mounting.tilt,
        "azimuth": mounting.azimuth,
        "height": mounting.height,
        "albedo": mounting.albedo,
        "modules": mounting.modules,
        "position": mounting.studied,
        "landscape": mounting.landscape,
        "moment": moment,
        "day": day_values(installation, climate),
        "row": _row_values(installation, climate),
        "year": year,
    }


def moment_values(installation: Installation, climate: Climate, step: int) -> Moment:
    sky = climate.day.at([step])
    on_cells, grid = cell_light(installation, sky), cell_numbers(installation)
    front, rear = float(on_cells.front.mean()), float(on_cells.rear.mean())
    temp_cell = float(cell_temperature(np.array([front + rear]), sky)[0])
    curves = module_curves(installation.module, on_cells.effective[0], temp_cell)
    power, uniform = (
        (float((c.voltage * c.current).max()) for c in curves) if curves else (0.0, 0.0)
    )

    def laid_out(cells: FloatArray) -> FloatArray:
        return np.where(grid > 0, cells[0, grid - 1].round(2), np.nan)

    row, module, shadow = plain(ground_outlines(installation, sky))
    return {
        "sun_elevation": 90.0 - float(sky.solar_zenith[0]),
        "sun_azimuth": float(sky.solar_azimuth[0]),
        "temperature": temp_cell,
        "front_irradiance": front,
        "rear_irradiance": rear,
        "p_mp": power,
        "p_mp_uniform": uniform,
        "mismatch_percent": _mismatch(power, uniform),
        "cell_numbers": grid.tolist(),
        "front_map": plain(laid_out(on_cells.front)),
        "rear_map": plain(laid_out(on_cells.rear)),
        "outlines": {"row": row, "module": module, "shadow": shadow},
        "curve": _points(curves[0]) if curves else None,
        "curve_uniform": _points(curves[1]) if curves else None,
    }


def day_values(installation: Installation, climate: Climate) -> Day:
    found = module_output(installation, climate.day)
    return {
        **_totals(found, np.full(len(climate.day), STEP_MINUTES / 60)),
        "hour": (np.arange(len(climate.day)) * STEP_MINUTES / 60).round(4).tolist(),
        "p_mp": found.p_mp.round(3).tolist(),
        "p_mp_uniform": found.p_mp_uniform.round(3).tolist(),
        "loss_percent": list(map(_mismatch, found.p_mp.tolist(), found.p_mp_uniform.tolist())),
    }


def year_values(
    installations: Sequence[Installation], climate: Climate, *, progress: Progress | None = None
) -> list[Year]:
    sky, month, hours = climate.year_in_brief()
    years: list[Year] = []

    def advance(done: int, total: int) -> None:
        if progress:
            progress(100 * len(years) + 100 * done // total, 100 * len(installations))

    for installation in installations:
        found = module_output(installation, sky, progress=advance)
        months = [_totals(found, hours * (month == number)) for number in range(12)]
        years.append({**_totals(found, hours), "months": months})
    return years


def _row_values(installation: Installation, climate: Climate) -> list[Totals] | None:
    """The day of each module in a short row, whose ends see more sunlit ground."""
    mounting = installation.mounting
    if not 1 < mounting.modules <= _LONGEST_LISTED_ROW:
        return None
    hours = np.full(len(climate.day), STEP_MINUTES / 60)
    places = (replace(mounting, position=n) for n in range(1, mounting.modules + 1))
    return [
        _totals(module_output(replace(installation, mounting=place), climate.day), hours)
        for place in places
    ]


def _totals(found: Output, hours: FloatArray) -> Totals:
    energy, uniform, front, rear = (
        float(hours @ part) / 1000.0
        for part in (found.p_mp, found.p_mp_uniform, found.front, found.rear)
    )
    return {
        "energy_kwh": energy,
        "energy_uniform_kwh": uniform,
        "mismatch_percent": _mismatch(energy, uniform),
        "front_kwh_per_m2": front,
        "rear_kwh_per_m2": rear,
    }


def _mismatch(by_cell: float, uniform: float) -> float | None:
    """De Riso eq. 3.18."""
    return 100.0 * (1.0 - by_cell / uniform) if uniform > 0 else None


def _points(curve: IVCurve) -> CurvePoints:
    return {"voltage": curve.voltage.tolist(), "current": curve.current.tolist()}
