"""The datasheet model, translation to STC and the other fit methods, on public data.

`--all` fits every type of the CEC table, in about a minute, instead of one in twenty.
"""

import sys
import time
from dataclasses import replace

import numpy as np
import pvlib

from analysis.errors import PvdiagError
from analysis.iv import analyze_curves
from analysis.iv.expected import (
    estimate_conditions,
    expected_curve,
    expected_key_points,
    expected_parameters,
    translate_curves,
    translation_coefficients,
)
from analysis.iv.methods import fit_annealing, fit_double_diode, fit_explicit
from analysis.records import STC, UNKNOWN, Conditions, ModuleType
from pvdiag_app.library import find_module, search_modules
from tests.benchmarks.iv_data import SHARED_DATA, read_outdoor

LIGHT = np.array([200.0, 400.0, 800.0, 1000.0])
HEAT = np.array([25.0, 25.0, 50.0, 65.0])
BANDS = ((100, 200), (200, 400), (400, 700), (700, 1400))


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def print_power_errors(errors):
    for light, heat, column in zip(LIGHT, HEAT, 100 * np.transpose(errors), strict=True):
        low, median, high = np.percentile(column, [5, 50, 95])
        print(f"  {light:4.0f} W/m², {heat:.0f} °C: {median:+.1f} % ({low:+.1f} to {high:+.1f})")


def cec_table(every):
    table = pvlib.pvsystem.retrieve_sam("CECMod").T
    modules, table = search_modules("", limit=10**6)[-len(table) :], table[::every]
    columns = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    light, heat = np.tile(LIGHT, len(table)), np.tile(HEAT, len(table))
    rows = np.repeat(table[columns].to_numpy(float), len(LIGHT), axis=0)
    theirs = pvlib.pvsystem.singlediode(*pvlib.pvsystem.calcparams_cec(light, heat, *rows.T))
    errors, misses, sharp = [], [], 0
    for module, power in zip(
        modules[::every], theirs["p_mp"].to_numpy().reshape(-1, len(LIGHT)), strict=True
    ):
        try:
            points = expected_key_points(
                replace(module, technology=""), [1000, 1000, *LIGHT], [25, 50, *HEAT]
            )
        except PvdiagError:
            continue
        errors.append(points.p_mp[2:] / power - 1)
        for name, slope in (
            ("i_sc", module.alpha_isc_percent_per_k),
            ("v_oc", module.beta_voc_percent_per_k),
            ("p_mp", module.gamma_pmp_percent_per_k),
        ):
            rated = getattr(module, name) * np.array([1, 1 + slope / 4])
            misses.append(np.abs(getattr(points, name)[:2] / rated - 1).max())
        misses.append(abs(points.v_mp[0] / module.v_mp - 1))
        sharp += expected_parameters(module, STC).nNsVth < 0.8 * 0.0257 * module.cells_in_series
    print(f"CEC types fitted: {len(errors)} of {len(table)}; worst miss {max(misses):.0e}")
    print(f"  with an ideality under 0.8: {100 * sharp / len(errors):.1f} %")
    print("Power against pvlib's CEC model, median (5th to 95th percentile):")
    print_power_errors(errors)


def measured_modules():
    """Sandia's database describes modules by outdoor measurements, not by a diode model."""
    errors, inside = [], []
    for name, row in pvlib.pvsystem.retrieve_sam("SandiaMod").items():
        if row.Material not in ("c-Si", "mc-Si", "EFG mc-Si", "HIT-Si"):
            continue
        light, heat = np.r_[1000, 1000, LIGHT], np.r_[25, 50, HEAT]
        power = pvlib.pvsystem.sapm(light, heat, row)["p_mp"]
        ratings = row.Cells_in_Series, row.Isco, row.Voco, row.Impo, row.Vmpo
        slopes = 100 * row.Aisc, 100 * row.Bvoco / row.Voco, 4 * (power[1] / power[0] - 1)
        module = ModuleType(name, *ratings, 1, *slopes)
        bands = [expected_curve(module, Conditions(*at)) for at in zip(LIGHT, HEAT, strict=True)]
        errors.append([band.p_mp for band in bands] / power[2:] - 1)
        inside.append(np.abs(1 / (1 + errors[-1]) - 1) <= [band.tolerance for band in bands])
    print(f"Power against {len(errors)} silicon modules of Sandia's database:")
    print_power_errors(errors)
    print("  inside the band, %:", np.round(100 * np.mean(inside, axis=0)))


def sandia_curves():
    module = find_module(SHARED_DATA / "modules" / "sandia.toml")
    curves = read_outdoor("sandia")
    analyses, analysing = timed(analyze_curves, curves)
    light, heat = np.array([(c.conditions.irradiance, c.conditions.temperature) for c in curves]).T

    def by_band(label, values, rows=slice(None)):
        parts = [values[(light[rows] > low) & (light[rows] <= high)] for low, high in BANDS]
        print(f"{label:34}", *(f"{part.mean():7.2f} ±{part.std():5.2f}" for part in parts))
        return parts[-1]

    print(f"{'Sandia curves, mean ± σ, by W/m²':34}", *(f"{a:8}-{b:<5}" for a, b in BANDS))
    expected, expecting = timed(expected_key_points, module, light, heat)
    power = np.array([analysis.key_points.p_mp for analysis in analyses])
    by_band("performance factor, %", 100 * power / expected.p_mp)
    blind = [replace(curve, conditions=UNKNOWN) for curve in curves]
    found = [each.conditions for each in estimate_conditions(module, blind, analyses)]
    by_band("estimated irradiance, error in %", 100 * ([c.irradiance for c in found] / light - 1))
    by_band("estimated temperature, error in K", [c.temperature for c in found] - heat)

    # Coefficients come from the first half of the campaign, and are tried on the second.
    first, second = slice(len(curves) // 2), slice(len(curves) // 2, None)
    for procedure in (1, 2, 4):
        for label, own, rows in (
            ("datasheet", (), slice(None)),
            ("own curves", (curves[first], analyses[first]), second),
        ):
            coefficients = translation_coefficients(module, *own, procedure=procedure)
            moved, moving = timed(translate_curves, curves[rows], analyses[rows], coefficients)
            power = np.array([each.key_points.p_mp for each in moved])
            bright = by_band(f"procedure {procedure}, {label}, W", power, rows)
            spread = 100 * bright.std() / bright.mean()
            print(f"  σ of {len(bright)} above 700 W/m²: {spread:.2f} % (target under 1 %)")
    each = 1e6 / len(curves)
    print(f"µs a curve: analysis {analysing * each:.0f}, expected points {expecting * each:.1f},")
    print(f"  translation {1e6 * moving / len(moved):.0f}")


def other_methods():
    every = {"sandia": 90, "nist": 15, "cwru": 12}
    curves = [curve for name, step in every.items() for curve in read_outdoor(name)[::step]]
    curves = [curve for curve in curves if curve.conditions.irradiance > 100]
    pairs = [
        pair for pair in zip(curves, analyze_curves(curves), strict=True) if pair[1].key_points
    ]
    smooth = np.array([analysis.fit.physical for _, analysis in pairs])
    least = np.array([analysis.fit.rmse for _, analysis in pairs])
    print(f"RMSE over the default fit's, on {smooth.sum()} smooth and {(~smooth).sum()} stepped:")
    for label, method in (("annealing", fit_annealing), ("double diode", fit_double_diode)):
        fits, seconds = zip(*(timed(method, *pair) for pair in pairs), strict=True)
        ratio = [fit.rmse for fit in fits] / least
        print(
            f"  {label}: median {np.median(ratio[smooth]):.3f}, worst {ratio[smooth].max():.4f}, "
            f"worst stepped {ratio[~smooth].max():.3f}; {np.median(seconds):.2f} s a curve"
        )
    for column in zip(*(fit_explicit(*pair) for pair in pairs), strict=True):
        ratio = ([each.fit.rmse if each.fit else np.nan for each in column] / least)[smooth]
        solved = 100 * np.isfinite(ratio).mean()
        print(f"  {column[0].label}: median {np.nanmedian(ratio):.1f}, solves {solved:.0f} %")


def library():
    loading = timed(search_modules, "j")[1]
    typing = max(timed(search_modules, "jinko 300m"[:length])[1] for length in range(1, 11))
    print(f"Library: first search {1e3 * loading:.0f} ms, then at most {1e3 * typing:.0f} ms a key")


if __name__ == "__main__":
    library()
    cec_table(1 if "--all" in sys.argv else 20)
    measured_modules()
    if not SHARED_DATA.is_dir():
        sys.exit("The rest needs the public measurements in ../shared/data.")
    sandia_curves()
    other_methods()
