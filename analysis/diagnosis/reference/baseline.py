"""A reference learned from measurements of sound modules.

The diode law carries the samples to other conditions. A regression on light and temperature
corrects it as far as the samples reach, and its uncertainty grows beyond them.
"""

from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diagnosis.reference.curves import Curves
from analysis.diagnosis.reference.expectation import Expectation, Reference, datasheet_reference
from analysis.diagnosis.reference.regression import regress
from analysis.diagnosis.reference.samples import CurveSample, SpectrumSample
from analysis.diode.solver import ZERO_CELSIUS
from analysis.records import FloatArray, ModuleType

_USUAL_IRRADIANCE, _USUAL_TEMPERATURE = 850.0, 40.0
_ALPHA, _BETA = 0.0005, -0.0033  # crystalline silicon, per kelvin
_SERIES_PER_KELVIN = 0.003  # most of the resistance is metal
# Prior standard deviations of the corrections: by ln(light), by kelvin, by ln(light) squared.
_CURRENT_PRIORS = (0.02, 0.0003, 0.01)
_VOLTAGE_PRIORS = (0.006, 0.0005, 0.003)
_NNSVTH_PRIORS = (0.08, 0.002, 0.03)
_SHUNT_PRIORS = (0.004, 0.0001, 0.003)
_SERIES_PRIORS = (0.006, 0.00012, 0.004)
_WEAK_PERCENT = 8.0  # Less can be the sensors' doing.
_USUAL_FILL_SCATTER = 0.002
# How sound modules of one type and age differ in Isc, Voc and fill factor.
_BETWEEN_MODULES = (0.012, 0.005, 0.003)
# The usual scatter of Isc and Voc among neighbours, with that of the readings on one day.
_AMONG_NEIGHBOURS = (0.014, 0.007)


def learn_reference(
    curves: Sequence[CurveSample],
    spectra: Sequence[SpectrumSample] = (),
    *,
    kind: str = "baseline",
    name: str = "",
    module: ModuleType | None = None,
    other_modules: bool = False,
    thresholds: Thresholds = DEFAULT_THRESHOLDS,
) -> Reference | None:
    """What these measurements, of which a few may be bad, lead us to expect.

    `other_modules` says that they are not of the very module to be judged. The datasheet of
    `module` fills in what they leave open. `None` if no sample can be used.
    """
    least = thresholds.min_irradiance
    curves = [c for c in curves if c.irradiance is None or c.irradiance >= max(least, 1.0)]
    spectra = [s for s in spectra if s.irradiance is None or s.irradiance >= max(least, 1.0)]
    spectra = [sample for sample in spectra if not sample.off_peak]
    if not curves and not spectra:
        return None
    module = _whole_unit(module, curves) if module and curves else module
    rated = datasheet_reference(module) if module else Reference(kind=kind, name=name)
    reference = replace(rated, kind=kind, name=name, spectra=tuple(spectra))
    if not curves:
        return reference
    learned = _Learned(curves, module, rated, other_modules, kind == "neighbours", thresholds)
    misfit = float(np.quantile([sample.misfit for sample in curves], 0.8))
    caveat = "" if kind == "neighbours" else _against_ratings(curves, rated, thresholds)
    return replace(
        reference,
        expect=learned.expect,
        measured_knee=True,
        usual_misfit=misfit,
        caveat=caveat,
        same_sensors=kind == "neighbours",
    )


def _whole_unit(module: ModuleType, curves: Sequence[CurveSample]) -> ModuleType:
    """The ratings of the string that the curves are of, or the module's own."""
    beta = module.beta_voc_percent_per_k / 100
    warm = [_USUAL_TEMPERATURE if c.temperature is None else c.temperature for c in curves]
    volts = [c.v_oc / (1 + beta * (own - 25.0)) for c, own in zip(curves, warm, strict=True)]
    count = round(float(np.median(volts)) / module.v_oc)
    if count < 2:
        return module
    return replace(
        module,
        cells_in_series=count * module.cells_in_series,
        bypass_diodes=count * module.bypass_diodes,
        v_oc=count * module.v_oc,
        v_mp=count * module.v_mp,
        substrings=(),
    )


def _against_ratings(
    curves: Sequence[CurveSample], rated: Reference, thresholds: Thresholds
) -> str:
    """A sentence if too many of the curves, to pass as outliers, are unlike the datasheet."""
    read = [c for c in curves if c.irradiance is not None and c.temperature is not None]
    if not (rated.expect and read):
        return ""
    irradiance, temp_cell, power = np.array([(c.irradiance, c.temperature, c.p_mp) for c in read]).T
    off = 100 * (power / rated.expect(irradiance, temp_cell).p_mp - 1)
    if (usual := float(np.median(off))) > thresholds.max_current_excess_percent:
        return (
            f"The baseline gives {usual:.0f} % more power than the datasheet. Check that it is of "
            "this module type."
        )
    weak = off[off < -max(thresholds.min_current_loss_percent, _WEAK_PERCENT)]
    if len(weak) < 0.4 * len(read):
        return ""
    which = "The baseline gives" if len(weak) == len(read) else "Part of the baseline gives"
    return (
        f"{which} {-np.median(weak):.0f} % less power than the datasheet. If it has a fault, the "
        "same fault goes unseen here."
    )


class _Learned:
    def __init__(
        self,
        samples: Sequence[CurveSample],
        module: ModuleType | None,
        rated: Reference,
        other_modules: bool,
        same_sensors: bool,
        thresholds: Thresholds,
    ) -> None:
        table = np.array([astuple(sample) for sample in samples], dtype=float)
        for column in (0, 1):
            if (known := np.isfinite(table[:, column])).any():
                table = table[known]
        # Without readings, the weakest sweeps may be those of dawn.
        table = table[table[:, 2] >= 0.2 * np.quantile(table[:, 2], 0.75)]
        irradiance, temp_cell, i_sc, v_oc, p_mp, conductance, nNsVth, _ = table.T
        self._alpha = module.alpha_isc_percent_per_k / 100 if module else _ALPHA
        self._beta = module.beta_voc_percent_per_k / 100 if module else _BETA
        self._between = _BETWEEN_MODULES if other_modules else (0.0, 0.0, 0.0)
        self._unread = [0.0, 0.0]
        irradiance, temp_cell = self._fill_in(irradiance, temp_cell, i_sc, v_oc, nNsVth, rated)

        self._temperature, self._i_sc = float(np.median(temp_cell)), float(np.median(i_sc))
        self._irradiance, self._v_oc = float(np.median(irradiance)), float(np.median(v_oc))
        self._nNsVth = float(np.median(nNsVth / self._warmth(temp_cell)))
        self._sensor = (
            max(thresholds.irradiance_error_percent / 100, 0.002),
            max(thresholds.temperature_error * -self._beta, 0.001),
        )
        # Neighbours were read by the same sensors as the module, so only their scatter counts.
        self._added = (0.0, 0.0) if same_sensors else self._sensor
        if same_sensors:
            self._sensor = _AMONG_NEIGHBOURS
        self._current = regress(
            self._terms(irradiance / self._irradiance, temp_cell),
            np.log(i_sc / self._plain_i_sc(irradiance, temp_cell)),
            _CURRENT_PRIORS,
            self._sensor[0],
        )
        # Isc tells the light on the cells better than the sensor does.
        terms = self._terms(i_sc / self._i_sc, temp_cell)
        by_light, by_temperature, bend = _VOLTAGE_PRIORS
        self._voltage = regress(
            terms,
            np.log(v_oc / self._plain_v_oc(i_sc, temp_cell)),
            (by_light, by_temperature / 2 if module else by_temperature, bend),
            self._sensor[1],
        )
        self._bend = regress(
            terms, np.log(nNsVth / self._nNsVth / self._warmth(temp_cell)), _NNSVTH_PRIORS, 0.04
        )
        self._shunt = regress(terms, conductance * v_oc / i_sc, _SHUNT_PRIORS, 0.002)
        # Rs and nNsVth trade off in a fit, so Rs is found again with the smoothed nNsVth.
        series = self._without_series(i_sc, v_oc, temp_cell, terms).with_power(p_mp).series
        self._ohms = float(np.median(series / self._metal(temp_cell)))
        surplus = series - self._ohms * self._metal(temp_cell)
        self._series = regress(terms, surplus * i_sc / v_oc, _SERIES_PRIORS, _USUAL_FILL_SCATTER)

    def _fill_in(
        self,
        irradiance: FloatArray,
        temp_cell: FloatArray,
        i_sc: FloatArray,
        v_oc: FloatArray,
        nNsVth: FloatArray,
        rated: Reference,
    ) -> tuple[FloatArray, FloatArray]:
        """Conditions for samples that have none. Isc or Voc is then only as sure as the ratings."""
        usual = np.full_like(i_sc, _USUAL_TEMPERATURE)
        start = np.where(np.isnan(temp_cell), usual, temp_cell)
        sheet = rated.expect(np.full_like(i_sc, 1000.0), start) if rated.expect else None
        if np.isnan(irradiance).all():
            irradiance = i_sc * (
                1000.0 / sheet.i_sc if sheet else _USUAL_IRRADIANCE / np.median(i_sc)
            )
            self._unread[0] = float(sheet.current_error[0]) if sheet else np.inf
        if np.isnan(temp_cell).all():
            level = sheet.i_sc if sheet else np.median(i_sc)
            same_light = v_oc - np.median(nNsVth) * np.log(i_sc / level)
            ratio = same_light / (sheet.v_oc if sheet else np.median(same_light))
            temp_cell = np.clip(usual + (ratio - 1) / self._beta, -30.0, 90.0)
            self._unread[1] = float(sheet.voltage_error[0]) if sheet else np.inf
        return irradiance, temp_cell

    def expect(self, irradiance: FloatArray, temperature: FloatArray) -> Expectation:
        by_sensor = self._terms(irradiance / self._irradiance, temperature)
        i_sc = self._plain_i_sc(irradiance, temperature) * np.exp(self._current.value(by_sensor))
        terms = self._terms(i_sc / self._i_sc, temperature)
        v_oc = self._plain_v_oc(i_sc, temperature) * np.exp(self._voltage.value(terms))
        curves = self._without_series(i_sc, v_oc, temperature, terms)
        series = self._ohms * self._metal(temperature) + self._series.value(terms) * v_oc / i_sc
        curves = curves._replace(series=series)
        # The diagnosis adds the sensors' errors, which the scatter already holds once.
        current = self._current.variance(by_sensor) + self._unread[0] ** 2
        current += max(self._current.scatter**2 - self._added[0] ** 2, self._between[0] ** 2)
        voltage = self._voltage.variance(terms) + self._unread[1] ** 2
        voltage += max(self._voltage.scatter**2 - self._added[1] ** 2, self._between[1] ** 2)
        fill = self._series.variance(terms) + self._shunt.variance(terms) / 2
        fill += max(self._series.scatter**2, self._between[2] ** 2)
        return Expectation(
            i_sc,
            v_oc,
            curves.peak()[0],
            curves.conductance,
            curves.nNsVth,
            np.sqrt(current),
            np.sqrt(voltage),
            np.sqrt(fill),
        )

    def _terms(self, light_ratio: FloatArray, temp_cell: FloatArray) -> FloatArray:
        folds = np.clip(np.log(light_ratio), -2.0, 2.0)
        return np.stack(
            [np.ones_like(folds), folds, temp_cell - self._temperature, folds**2], axis=-1
        )

    def _warmth(self, temp_cell: FloatArray) -> FloatArray:
        return (temp_cell + ZERO_CELSIUS) / (self._temperature + ZERO_CELSIUS)

    def _metal(self, temp_cell: FloatArray) -> FloatArray:
        return 1 + _SERIES_PER_KELVIN * (temp_cell - self._temperature)

    def _plain_i_sc(self, irradiance: FloatArray, temp_cell: FloatArray) -> FloatArray:
        return (
            self._i_sc
            * irradiance
            / self._irradiance
            * (1 + self._alpha * (temp_cell - self._temperature))
        )

    def _plain_v_oc(self, i_sc: FloatArray, temp_cell: FloatArray) -> FloatArray:
        by_temperature = (1 + self._beta * (temp_cell - 25.0)) / (
            1 + self._beta * (self._temperature - 25.0)
        )
        by_light = self._nNsVth * self._warmth(temp_cell) * np.log(i_sc / self._i_sc)
        return np.asarray(np.maximum(self._v_oc * by_temperature + by_light, 0.1 * self._v_oc))

    def _without_series(
        self, i_sc: FloatArray, v_oc: FloatArray, temp_cell: FloatArray, terms: FloatArray
    ) -> Curves:
        nNsVth = self._nNsVth * self._warmth(temp_cell) * np.exp(self._bend.value(terms))
        conductance = np.clip(self._shunt.value(terms), 0.0, 0.9) * i_sc / v_oc
        return Curves(i_sc, v_oc, np.zeros_like(i_sc), conductance, nNsVth)
