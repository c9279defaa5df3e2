"""The expected power in weak light, against modules that did not set it.

It first prints what Sandia's database gives for the table in `_weak_light.py`.
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pvlib

from analysis.errors import PvdiagError
from analysis.iv import analyze_curves
from analysis.iv.expected import expected_curve, expected_key_points
from analysis.iv.expected._weak_light import BEHAVIOURS
from analysis.records import Conditions
from pvdiag_app.library import find_module, search_modules
from tests.analysis.iv.expected.sandia_database import efficiency, measured_types, of_technology
from tests.benchmarks.iv_data import SHARED_DATA, read_outdoor

GROUPS = ("Mono-c-Si", "Multi-c-Si", "CdTe", "CIGS", "a-Si")


def summary(errors):
    low, median, high = 100 * np.percentile(errors, [5, 50, 95])
    return f"{median:+5.1f} ({low:+5.1f} to {high:+5.1f})"


def power(module, irradiance, temperature=25.0):
    return expected_key_points(module, irradiance, temperature).p_mp


def power_if_usual(module, irradiance, usual):
    """The expected power if the technology's usual efficiency at 200 W/m² were this."""
    other = replace(BEHAVIOURS[module.technology], efficiency=usual)
    with patch.dict(BEHAVIOURS, {module.technology: other}):
        # Models are remembered by type, so this one needs a name of its own.
        return power(replace(module, name=f"{module.name}, {usual}"), irradiance)


def table():
    print("At 200 W/m²: types, median efficiency, its σ, Voc's share of the plain model's excess")
    for technology in (*GROUPS, "Thin Film"):
        types = of_technology(technology)
        shares, voltages = [], []
        for each in types:
            plain = expected_key_points(replace(each.module, technology=""), 200, 25)
            true = each.at(200)
            shares.append(np.log([plain.v_oc / true["v_oc"], plain.p_mp / true["p_mp"]]))
            voltages.append(expected_key_points(each.module, 200, 25).v_oc / true["v_oc"])
        found, (voltage, watts) = [efficiency(each) for each in types], np.median(shares, axis=0)
        print(
            f"  {technology:11}{len(types):3} {np.median(found):6.3f} {np.std(found, ddof=1):6.3f} "
            f"{voltage / watts:5.2f}; σ of Voc {np.std(voltages, ddof=1):.3f}"
        )


def other_makers():
    """Each type is predicted from the types of its technology that other makers built."""
    print("Excess power in %, median (5th to 95th percentile), leaving out the type's maker:")
    for irradiance in (400, 200):
        for technology in GROUPS:
            types, rows = of_technology(technology), []
            for each in types:
                others = [efficiency(other) for other in types if other.maker != each.maker]
                rating = 100 * efficiency(each)
                found = (
                    power(replace(each.module, technology=""), irradiance),
                    power_if_usual(each.module, irradiance, float(np.median(others))),
                    power(replace(each.module, low_light_efficiency_percent=rating), irradiance),
                )
                errors = np.array(found) / each.at(irradiance)["p_mp"] - 1
                band = expected_curve(each.module, Conditions(irradiance, 25)).tolerance
                rows.append([*errors, abs(1 / (1 + errors[1]) - 1) <= band, abs(errors[1]), band])
            unknown, known, rated, inside, size, band = np.array(rows, float).T
            print(
                f"  {irradiance} W/m² {technology:11} unknown {summary(unknown)}  "
                f"known {summary(known)}, size {100 * np.median(size):4.1f}  "
                f"rated {summary(rated)}  inside ±{100 * band[0]:.0f} %: "
                f"{inside.sum():.0f} of {len(types)}"
            )


def european_curves():
    """PVGIS's curves (Huld et al. 2011; Chatzipanagi et al. 2025) owe nothing to Sandia."""
    print("Excess power of CEC types at 400 W/m² over PVGIS 5 and 6, in %:")
    library = search_modules("", limit=10**6)
    for technology, kind in zip(GROUPS, ("cSi", "cSi", "CdTe", "CIS"), strict=False):
        types, rows = [each for each in library if each.technology == technology], []
        for module in types[:: 1 + len(types) // 100]:
            try:
                both = replace(module, technology=""), module
                rows.append([power(each, 400) / module.p_mp for each in both])
            except PvdiagError:
                continue
        for version in ("pvgis5", "pvgis6"):
            theirs = pvlib.pvarray.huld(400.0, 25.0, 1.0, cell_type=kind, k_version=version)
            unknown, known = np.transpose(rows) / theirs - 1
            print(f"  {technology:11} {version} unknown {summary(unknown)}  known {summary(known)}")


def outdoor_curves():
    module = find_module(SHARED_DATA / "modules" / "sandia.toml")
    curves = read_outdoor("sandia")
    light, heat = np.array([(c.conditions.irradiance, c.conditions.temperature) for c in curves]).T
    measured = np.array([analysis.key_points.p_mp for analysis in analyze_curves(curves)])
    print("Excess power over Sandia's outdoor curves, in %:")
    for low, high in ((100, 200), (200, 350), (350, 450), (450, 700), (700, 1400)):
        rows = (light > low) & (light <= high)
        unknown, known = (
            power(replace(module, technology=name), light[rows], heat[rows]) / measured[rows] - 1
            for name in ("", "Multi-c-Si")
        )
        print(f"  {low}-{high} W/m² unknown {summary(unknown)}  known {summary(known)}")


if __name__ == "__main__":
    print(f"{len(measured_types())} types with coefficients of their own")
    table()
    other_makers()
    european_curves()
    if SHARED_DATA.is_dir():
        outdoor_curves()
    else:
        print("The outdoor curves are not in ../shared/data.")
