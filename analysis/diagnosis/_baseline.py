"""A reference learned from measurements of sound modules.

The diode law carries the samples to other conditions. A regression on light and temperature
corrects it as far as the samples reach, and its uncertainty grows beyond them.
"""

from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from analysis.diagnosis._model import Curves
from analysis.diagnosis._reference import Expectation, Reference, datasheet_reference
from analysis.diagnosis._regression import regress
from analysis.diagnosis._samples import CurveSample, SpectrumSample
from analysis.diagnosis._thresholds import DEFAULT_THRESHOLDS, Thresholds
from analysis.diode.solver import ZERO_CELSIUS
from analysis.records import FloatArray, ModuleType

_USUAL_IRRADIANCE, _USUAL_TEMPERATURE = 850.0, 40.0
_ALPHA, _BETA = 0.0005, -0.0033  # crystalline silicon, per kelvin
_SERIES_PER_KELVIN = 0.003  # most of the resistance is metal
# Prior standard deviations of the corrections: by ln(light), by kelvin, by ln(light) squared.
_CURRENT_PRIORS = (0.02, 0.0003, 0.01)
_VOLTAGE_PRIORS = (0.006, 0.0005, 0.003)
_KNEE_PRIORS = (0.08, 0.002, 0.03)
_SHUNT_PRIORS = (0.006, 0.0001, 0.003)
_SERIES_PRIORS = (0.008, 0.0002, 0.004)
_USUAL_FILL_SCATTER = 0.004
# How sound modules of one type and age differ in Isc, Voc and fill factor.
_BETWEEN_MODULES = (0.012, 0.005, 0.007)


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
    rated = datasheet_reference(module) if module else Reference(kind=kind, name=name)
    reference = replace(rated, kind=kind, name=name, spectra=tuple(spectra))
    if not curves:
        return reference
    learned = _Learned(curves, module, rated, other_modules, thresholds)
    misfit = float(np.quantile([sample.misfit for sample in curves], 0.8))
    caveat = "" if kind == "neighbours" else _against_ratings(curves, rated, thresholds)
    return replace(
        reference, expect=learned.expect, measured_knee=True, usual_misfit=misfit, caveat=caveat
    )


def _against_ratings(
    curves: Sequence[CurveSample], rated: Reference, thresholds: Thresholds
) -> str:
    """A sentence if too many of the curves, to pass as outliers, are unlike the datasheet."""
    read = [c for c in curves if c.irradiance is not None and c.temperature is not None]
    if not (rated.expect and read):
        return ""
    light, heat, power = np.array([(c.irradiance, c.temperature, c.p_mp) for c in read]).T
    off = 100 * (power / rated.expect(light, heat).p_mp - 1)
    if (usual := float(np.median(off))) > thresholds.max_current_excess_percent:
        return (
            f"The baseline gives {usual:.0f} % more power than the datasheet. Check that it is of "
            "this module type."
        )
    weak = off[off < -thresholds.min_current_loss_percent]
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
        thresholds: Thresholds,
    ) -> None:
        table = np.array([astuple(sample) for sample in samples], dtype=float)
        for column in (0, 1):
            if (known := np.isfinite(table[:, column])).any():
                table = table[known]
        # Without readings, the weakest sweeps may be those of dawn.
        table = table[table[:, 2] >= 0.2 * np.quantile(table[:, 2], 0.75)]
        light, heat, i_sc, v_oc, p_mp, conductance, knee, _ = table.T
        self._alpha = module.alpha_isc_percent_per_k / 100 if module else _ALPHA
        self._beta = module.beta_voc_percent_per_k / 100 if module else _BETA
        self._between = _BETWEEN_MODULES if other_modules else (0.0, 0.0, 0.0)
        self._unread = [0.0, 0.0]
        light, heat = self._fill_in(light, heat, i_sc, v_oc, knee, rated)

        self._heat, self._i_sc = float(np.median(heat)), float(np.median(i_sc))
        self._light, self._v_oc = float(np.median(light)), float(np.median(v_oc))
        self._knee = float(np.median(knee / self._warmth(heat)))
        self._sensor = (
            max(thresholds.irradiance_error_percent / 100, 0.002),
            max(thresholds.temperature_error * -self._beta, 0.001),
        )
        self._current = regress(
            self._terms(light / self._light, heat),
            np.log(i_sc / self._plain_i_sc(light, heat)),
            _CURRENT_PRIORS,
            self._sensor[0],
        )
        # Isc tells the light on the cells better than the sensor does.
        terms = self._terms(i_sc / self._i_sc, heat)
        by_light, by_heat, bend = _VOLTAGE_PRIORS
        self._voltage = regress(
            terms,
            np.log(v_oc / self._plain_v_oc(i_sc, heat)),
            (by_light, by_heat / 2 if module else by_heat, bend),
            self._sensor[1],
        )
        self._bend = regress(
            terms, np.log(knee / self._knee / self._warmth(heat)), _KNEE_PRIORS, 0.04
        )
        self._shunt = regress(terms, conductance * v_oc / i_sc, _SHUNT_PRIORS, 0.003)
        # Rs and nNsVth trade off in a fit, so Rs is found again with the smoothed nNsVth.
        series = self._without_series(i_sc, v_oc, heat, terms).with_power(p_mp).series
        self._ohms = float(np.median(series / self._metal(heat)))
        surplus = series - self._ohms * self._metal(heat)
        self._series = regress(terms, surplus * i_sc / v_oc, _SERIES_PRIORS, _USUAL_FILL_SCATTER)

    def _fill_in(
        self,
        light: FloatArray,
        heat: FloatArray,
        i_sc: FloatArray,
        v_oc: FloatArray,
        knee: FloatArray,
        rated: Reference,
    ) -> tuple[FloatArray, FloatArray]:
        """Conditions for samples that have none. Isc or Voc is then only as sure as the ratings."""
        usual = np.full_like(i_sc, _USUAL_TEMPERATURE)
        start = np.where(np.isnan(heat), usual, heat)
        sheet = rated.expect(np.full_like(i_sc, 1000.0), start) if rated.expect else None
        if np.isnan(light).all():
            light = i_sc * (1000.0 / sheet.i_sc if sheet else _USUAL_IRRADIANCE / np.median(i_sc))
            self._unread[0] = float(sheet.current_error[0]) if sheet else np.inf
        if np.isnan(heat).all():
            level = sheet.i_sc if sheet else np.median(i_sc)
            same_light = v_oc - np.median(knee) * np.log(i_sc / level)
            ratio = same_light / (sheet.v_oc if sheet else np.median(same_light))
            heat = np.clip(usual + (ratio - 1) / self._beta, -30.0, 90.0)
            self._unread[1] = float(sheet.voltage_error[0]) if sheet else np.inf
        return light, heat

    def expect(self, irradiance: FloatArray, temperature: FloatArray) -> Expectation:
        by_sensor = self._terms(irradiance / self._light, temperature)
        i_sc = self._plain_i_sc(irradiance, temperature) * np.exp(self._current.value(by_sensor))
        terms = self._terms(i_sc / self._i_sc, temperature)
        v_oc = self._plain_v_oc(i_sc, temperature) * np.exp(self._voltage.value(terms))
        curves = self._without_series(i_sc, v_oc, temperature, terms)
        series = self._ohms * self._metal(temperature) + self._series.value(terms) * v_oc / i_sc
        curves = curves._replace(series=series)
        # The diagnosis adds the sensors' errors, which the scatter already holds once.
        current = self._current.variance(by_sensor) + self._unread[0] ** 2
        current += max(self._current.scatter**2 - self._sensor[0] ** 2, self._between[0] ** 2)
        voltage = self._voltage.variance(terms) + self._unread[1] ** 2
        voltage += max(self._voltage.scatter**2 - self._sensor[1] ** 2, self._between[1] ** 2)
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

    def _terms(self, light_ratio: FloatArray, heat: FloatArray) -> FloatArray:
        folds = np.clip(np.log(light_ratio), -2.0, 2.0)
        return np.stack([np.ones_like(folds), folds, heat - self._heat, folds**2], axis=-1)

    def _warmth(self, heat: FloatArray) -> FloatArray:
        return (heat + ZERO_CELSIUS) / (self._heat + ZERO_CELSIUS)

    def _metal(self, heat: FloatArray) -> FloatArray:
        return 1 + _SERIES_PER_KELVIN * (heat - self._heat)

    def _plain_i_sc(self, light: FloatArray, heat: FloatArray) -> FloatArray:
        return self._i_sc * light / self._light * (1 + self._alpha * (heat - self._heat))

    def _plain_v_oc(self, i_sc: FloatArray, heat: FloatArray) -> FloatArray:
        by_heat = (1 + self._beta * (heat - 25.0)) / (1 + self._beta * (self._heat - 25.0))
        by_light = self._knee * self._warmth(heat) * np.log(i_sc / self._i_sc)
        return np.asarray(np.maximum(self._v_oc * by_heat + by_light, 0.1 * self._v_oc))

    def _without_series(
        self, i_sc: FloatArray, v_oc: FloatArray, heat: FloatArray, terms: FloatArray
    ) -> Curves:
        knee = self._knee * self._warmth(heat) * np.exp(self._bend.value(terms))
        conductance = np.clip(self._shunt.value(terms), 0.0, 0.9) * i_sc / v_oc
        return Curves(i_sc, v_oc, np.zeros_like(i_sc), conductance, knee)
