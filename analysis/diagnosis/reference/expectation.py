"""What a module is compared with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.diagnosis.reference.curves import Curves
from analysis.diagnosis.reference.samples import SpectrumSample
from analysis.diode.key_points import key_points
from analysis.iv.expected import arguments_at, validate_module, weak_light_uncertainty
from analysis.records import FloatArray, ModuleType

# How a nameplate's power tolerance shows in the standard uncertainty of each part.
_CURRENT_SHARE, _VOLTAGE_SHARE, _FILL_SHARE = 0.6, 0.3, 0.25
_FILL_ERROR = 0.008  # what a datasheet leaves open of the fill factor at STC
_BETA_ERROR = 0.00025  # of Voc, for each kelvin from 25 °C


@dataclass(frozen=True, slots=True, eq=False)
class Expectation:
    """A sound module at each of many conditions, in A, V, W, S and V.

    The errors are relative standard uncertainties of Isc, Voc and the fill factor, without those
    of the sensors. An infinite one means that the reference does not know that quantity.
    """

    i_sc: FloatArray
    v_oc: FloatArray
    p_mp: FloatArray
    conductance: FloatArray
    nNsVth: FloatArray
    current_error: FloatArray
    voltage_error: FloatArray
    fill_error: FloatArray


Expect = Callable[[FloatArray, FloatArray], Expectation]


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Reference:
    """A sound module's behaviour. `kind` and `name` say where it comes from.

    - `expect` maps arrays of irradiance (W/m²) and cell temperature (°C) to an `Expectation`.
    - `spectra` are sound spectra at maximum power.
    - `cells_in_series` and `substrings`, the number of bypass diodes, are `None` if unknown.
    - `measured_knee` says that nNsVth comes from measured curves, and not from ratings.
    - `usual_misfit` is the RMS by which a diode fit misses sound curves, as a fraction of Isc.
    - Steps up to `natural_step_depth`, as a fraction of Isc, belong to the sound module.
    - `caveat` is a sentence on why the reference itself is in doubt, or empty.
    - `parallel_strings` is 2 for half-cut cells. `substring_cells` are those under each diode.
    - With `same_sensors`, the errors of `expect` hold those of the readings too.
    """

    kind: str
    name: str
    expect: Expect | None = None
    spectra: tuple[SpectrumSample, ...] = ()
    cells_in_series: int | None = None
    substrings: int | None = None
    measured_knee: bool = False
    usual_misfit: float = 0.0025
    natural_step_depth: float = 0.0
    caveat: str = ""
    parallel_strings: int = 1
    substring_cells: tuple[int, ...] = ()
    same_sensors: bool = False

    @property
    def natural_misfit(self) -> float:
        """By how much a smooth model misses the sound unit's own steps, as a fraction of Isc."""
        return self.natural_step_depth / 12

    @property
    def least_misfit(self) -> float:
        """By how much a smooth model is known to miss the sound unit, as a fraction of Isc."""
        return max(self.usual_misfit * self.measured_knee, self.natural_misfit)


NO_REFERENCE = Reference(kind="none", name="")


def datasheet_reference(module: ModuleType) -> Reference:
    """The sound module as its ratings give it (De Soto, Klein and Beckman 2006).

    Raises `PvdiagError` if no module can have these ratings.
    """
    validate_module(module)
    return Reference(
        kind="datasheet",
        name=module.name,
        expect=partial(_from_ratings, module),
        cells_in_series=module.cells_in_series,
        substrings=module.bypass_diodes,
        parallel_strings=module.parallel_strings,
        substring_cells=module.substrings,
        # Rear light is uneven, by about half of what it adds.
        natural_step_depth=module.bifacial_gain_percent / 200.0,
    )


def _from_ratings(
    module: ModuleType, irradiance: FloatArray, temperature: FloatArray
) -> Expectation:
    diode = arguments_at(module, irradiance, temperature)
    points, weak = key_points(diode), weak_light_uncertainty(module, irradiance)
    tolerance = module.power_tolerance_percent / 100.0
    rear = 0.3 * module.bifacial_gain_percent / 100.0
    current = (_CURRENT_SHARE * tolerance) ** 2 + rear**2 + weak.i_sc**2
    voltage = (_VOLTAGE_SHARE * tolerance) ** 2 + weak.v_oc**2
    fill = np.maximum(weak.p_mp**2 - weak.i_sc**2 - weak.v_oc**2, 0.0)
    fill += (_FILL_SHARE * tolerance) ** 2 + _FILL_ERROR**2
    return Expectation(
        points.i_sc,
        points.v_oc,
        points.p_mp,
        diode.conductance,
        diode.nNsVth,
        np.sqrt(current),
        np.sqrt(voltage + (_BETA_ERROR * (temperature - 25.0)) ** 2),
        np.sqrt(fill),
    )


def curves_of(expected: Expectation) -> Curves:
    start = 0.05 * expected.v_oc / expected.i_sc
    curves = Curves(expected.i_sc, expected.v_oc, start, expected.conductance, expected.nNsVth)
    return curves.with_power(expected.p_mp)
