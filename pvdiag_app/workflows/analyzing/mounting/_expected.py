"""The expected curve of a mounted bifacial module, as a reference for diagnosis."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from analysis.diagnosis import Expectation, Reference, datasheet_reference
from analysis.records import FloatArray, ModuleType
from analysis.twin.bifacial import Installation, Site, Sky, cell_light, clear_sky, module_curves
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing.mounting._mounted import Mounted, concerns

_STEP_SECONDS, _DAY_SECONDS = 300, 86_400
_LIGHT_STEP = 20.0  # W/m²
_LOWEST_SUN = 87.0  # degrees from the zenith
_USUAL_TEMPERATURE = 45.0
_MOST_LIGHT = 3000.0
_VMP_SHARE = 0.83  # of Voc
# Albedo and height are seldom known well. These are the shares of the rear's current and of the
# mismatch that count as standard uncertainties, and the margin on the depth of the steps.
_REAR_ERROR, _MISMATCH_ERROR = 0.2, 0.3
_DEPTH_FACTOR, _DEPTH_MARGIN = 1.3, 0.01


def expected_in(mounted: Mounted, measurement: Measurement) -> Reference | None:
    module, time = measurement.module, measurement.time
    if not (module and time and concerns(measurement)):
        return None
    reading = measurement.data.conditions.irradiance
    if reading is not None:
        reading = _LIGHT_STEP * round(reading / _LIGHT_STEP) if math.isfinite(reading) else None
    return _reference(
        mounted, module, _STEP_SECONDS * round(time.timestamp() / _STEP_SECONDS), reading
    )


@lru_cache(maxsize=16)
def _clear_day(site: Site, day: int) -> Sky:
    seconds = day * _DAY_SECONDS + np.arange(0, _DAY_SECONDS, _STEP_SECONDS)
    return clear_sky(site, seconds.astype("datetime64[s]"))


@lru_cache(maxsize=1024)
def _reference(
    mounted: Mounted, module: ModuleType, second: int, reading: float | None
) -> Reference | None:
    day, within = divmod(second, _DAY_SECONDS)
    sky = _clear_day(mounted.site, day).at([within // _STEP_SECONDS])
    # A clock or a site that puts the sun below the horizon says nothing of the light.
    if sky.solar_zenith[0] > _LOWEST_SUN:
        return None
    installation = Installation(module, mounted.mounting, mounted.size)
    sky = _dimmed(installation, sky, reading)
    irradiance = cell_light(installation, sky)
    front, cells = float(irradiance.front.mean()), irradiance.effective[0]
    curves = module_curves(module, cells, _USUAL_TEMPERATURE)
    if curves is None:
        return None
    uneven, even = curves
    power, even_power = ((curve.voltage * curve.current).max() for curve in curves)
    rated = datasheet_reference(replace(module, bifacial_gain_percent=0.0))
    assert rated.expect is not None
    # The sensor lies behind glass as the cells do, so its reading has the reflection in it.
    gain = 1.0 + module.bifaciality * float(irradiance.rear.mean()) / front
    # A survey covers the whole row, and its ends have the deepest steps.
    places = {1, mounted.mounting.studied, mounted.mounting.modules}
    depth = max(_step_depth(installation, place, sky) for place in places)
    return replace(
        rated,
        kind="bifacial",
        name=f"{module.name}, {mounted.text}",
        expect=partial(
            _expect, rated.expect, gain, uneven.current[0] / even.current[0], power / even_power
        ),
        natural_step_depth=_DEPTH_FACTOR * depth + _DEPTH_MARGIN,
    )


def _dimmed(installation: Installation, sky: Sky, reading: float | None) -> Sky:
    """A reading below the clear sky's is put down to a veiled sun."""
    clear = cell_light(installation, sky).front.mean()
    diffuse = cell_light(installation, replace(sky, dni=0.0 * sky.dni)).front.mean()
    if reading is None or clear <= diffuse:
        return sky
    return replace(sky, dni=sky.dni * np.clip((reading - diffuse) / (clear - diffuse), 0.0, 1.0))


def _step_depth(installation: Installation, position: int, sky: Sky) -> float:
    """How far the current of the weakest cells lies below Isc, as a share of it."""
    module = installation.module
    placed = replace(installation, mounting=replace(installation.mounting, position=position))
    cells = cell_light(placed, sky).effective[0]
    curves = module_curves(module, cells, _USUAL_TEMPERATURE)
    if curves is None:
        return 0.0
    weakest = cells.reshape(module.parallel_strings, -1).min(axis=1).mean()
    at_short_circuit = cells.mean() * curves[0].current[0] / curves[1].current[0]
    return max(float(1.0 - weakest / at_short_circuit), 0.0)


def _expect(
    rated: Callable[[FloatArray, FloatArray], Expectation],
    gain: float,
    current_share: float,
    power_share: float,
    irradiance: FloatArray,
    temperature: FloatArray,
) -> Expectation:
    even = rated(np.minimum(irradiance * gain, _MOST_LIGHT), temperature)
    # Diagnosis draws a smooth curve through these values. Steps must tilt its plateau: as series
    # resistance they would hide a real one.
    tilt = max(current_share - power_share, 0.0) * even.p_mp / (_VMP_SHARE * even.v_oc) ** 2
    return replace(
        even,
        conductance=even.conductance + tilt,
        i_sc=even.i_sc * current_share,
        p_mp=even.p_mp * power_share,
        current_error=np.hypot(even.current_error, _REAR_ERROR * (1.0 - 1.0 / gain)),
        fill_error=np.hypot(even.fill_error, _MISMATCH_ERROR * (1.0 - power_share)),
    )
