"""The plan of a scan that follows a curve, and how it is told and recorded."""

from dataclasses import replace

import numpy as np

from analysis.converters import REFERENCE_ANALYZER, ScanPlan, plan_scan
from analysis.iv import KeyPoints
from analysis.records import IVCurve
from devices import Analyzer, ScanSettings
from pvdiag_app._quantities import counted, quantity

# An analyzer does not report its converter. Up to this rating (W) it is taken to be a linear one,
# such as a potentiostat, and above it to be built like the reference.
_LINEAR_POWER = 25.0


def planned(
    scan: ScanSettings, analyzer: Analyzer, curve: IVCurve, points: KeyPoints
) -> ScanPlan | None:
    """None if the user chose the amplitude, or if the bias is not on the curve."""
    options = analyzer.options
    chosen = scan.amplitude, options.get("amplitude_voltage"), options.get("bias_voltage")
    if any(value is not None for value in chosen):
        return None
    ratings = analyzer.identity.ratings
    plan = plan_scan(
        curve,
        scan.bias_factor * (points.i_mp if scan.bias_current is None else scan.bias_current),
        i_sc=points.i_sc,
        rated_current=ratings.current,
        frequencies=np.geomspace(scan.frequency_max, scan.frequency_min, scan.points),
        cycles=scan.cycles,
        converter=REFERENCE_ANALYZER if ratings.power > _LINEAR_POWER else None,
    )
    if plan is None or plan.amplitude < 1e-9:
        return None
    return replace(plan, amplitude=float(f"{plan.amplitude:.3g}"))


def plan_text(plan: ScanPlan, *, simulated: bool) -> str:
    where = " on a real analyzer" if simulated else ""
    return f"Plan: {_excitation(plan)}, {_duration(plan)}{where}."


def plan_details(plan: ScanPlan) -> dict[str, str]:
    return {
        "planned excitation": f"{_excitation(plan)}, limited by {plan.limit}",
        "planned duration": _duration(plan),
    }


def _excitation(plan: ScanPlan) -> str:
    return f"{quantity(plan.bias, 'A', digits=3)} ± {quantity(plan.amplitude, 'A', digits=3)}"


def _duration(plan: ScanPlan) -> str:
    time = f"{plan.seconds / 60:.0f} min" if plan.seconds > 120 else f"{plan.seconds:.0f} s"
    return f"about {time} with {counted(plan.pauses, 'pause') if plan.pauses else 'no pause'}"
