"""What a user can choose about the analysis of I-V curves."""

import math
from dataclasses import dataclass
from typing import Any

from analysis.errors import PvdiagError
from analysis.settings import check_declared, number, switch

PARAMETER_NAMES = (
    "photocurrent",
    "saturation_current",
    "resistance_series",
    "resistance_shunt",
    "nNsVth",
)
_MAY_BE_ZERO = ("photocurrent", "resistance_series")


def _filter(title: str, reason: str) -> Any:
    """`reason` is what a result calls the points that this filter leaves out."""
    return switch(True, title, flag=f"--filter {reason}", group="filter")


def _limit() -> Any:
    return number(None, "A limit of the fit", "", 0, math.inf, group="limit")


@dataclass(frozen=True, slots=True)
class IVSettings:
    """Filters, thresholds and parameter limits, in SI units unless the name says percent.

    `raw` turns every filter off, so that each finite point is fitted as given, unweighted.
    The `fixed_`, `min_` and `max_` parameter values bind the fit; those of the ideality factor
    need the cell count and the temperature. The `accept_` values only judge it afterwards.
    """

    raw: bool = switch(
        False,
        "Raw: fit every point as given",
        flag="--raw",
        group="raw",
        help="fit every point as given, unweighted",
    )
    filter_switch_on: bool = _filter("Switch-on spikes and ringing", "switch_on")
    filter_outliers: bool = _filter("Outliers", "outlier")
    filter_repeated: bool = _filter("Repeated voltages", "repeated")
    filter_turning_back: bool = _filter("Voltages that turn back", "turning_back")
    filter_saturated: bool = _filter("Saturated converter", "saturated")
    thin_open_circuit: bool = _filter("Crowding near open circuit", "thinned")
    outlier_sigmas: float = number(6.0, "Outlier distance", "σ", 1, 1000)

    min_monotonicity: float = number(0.9, "Least monotonicity", "", 0, 1)
    max_irradiance_change_percent: float = number(3.0, "Most change of light", "%", 0, 100)
    max_wind_speed: float = number(5.0, "Most wind", "m/s", 0, 100)
    min_irradiance: float = number(100.0, "Least irradiance", "W/m²", 0, 2000)
    max_i_sc_deviation_percent: float = number(10.0, "Most Isc off expected", "%", 0, 100)
    min_step_depth_percent: float = number(1.5, "Least step", "% of Isc", 0.1, 100)

    accept_nrmse_percent: float = number(2.0, "Most NRMSE", "%", 0, 100, group="fit")
    accept_p_mp_error_percent: float = number(1.0, "Most error at Pmp", "%", 0, 100, group="fit")
    accept_min_ideality: float = number(0.8, "Least ideality", "", 0, 100, group="fit")
    accept_max_ideality: float = number(2.5, "Most ideality", "", 0, 100, group="fit")

    fixed_photocurrent: float | None = _limit()
    min_photocurrent: float | None = _limit()
    max_photocurrent: float | None = _limit()
    fixed_saturation_current: float | None = _limit()
    min_saturation_current: float | None = _limit()
    max_saturation_current: float | None = _limit()
    fixed_resistance_series: float | None = _limit()
    min_resistance_series: float | None = _limit()
    max_resistance_series: float | None = _limit()
    fixed_resistance_shunt: float | None = _limit()
    min_resistance_shunt: float | None = _limit()
    max_resistance_shunt: float | None = _limit()
    fixed_nNsVth: float | None = _limit()
    min_nNsVth: float | None = _limit()
    max_nNsVth: float | None = _limit()
    fixed_ideality: float | None = _limit()
    min_ideality: float | None = _limit()
    max_ideality: float | None = _limit()

    def __post_init__(self) -> None:
        check_declared(self)
        for name in (*PARAMETER_NAMES, "ideality"):
            low, high = self.limits(name)
            if low > high:
                raise PvdiagError(
                    f"The lower limit of {name} ({low:g}) is above its upper limit ({high:g}). "
                    "Swap them or clear one."
                )
            if high == 0 and name not in _MAY_BE_ZERO:
                raise PvdiagError(f"The fit cannot hold {name} at zero. Give a positive value.")
            if math.isinf(low) and name != "resistance_shunt":
                raise PvdiagError(f"The fit cannot hold {name} at infinity. Give a finite value.")

    def limits(self, name: str) -> tuple[float, float]:
        """The lowest and highest value allowed for a diode parameter; equal if it is fixed."""
        fixed, low, high = (getattr(self, f"{kind}_{name}") for kind in ("fixed", "min", "max"))
        if fixed is not None:
            return fixed, fixed
        return 0.0 if low is None else low, math.inf if high is None else high


@dataclass(frozen=True, slots=True)
class CurveHints:
    """What is known of one curve besides its points.

    `expected_i_sc` (A) holds at the curve's own conditions. `excluded` and `included` are indices
    of points that the user forces out or in, whatever the filters find; out wins over in.
    """

    cells_in_series: int | None = None
    expected_i_sc: float | None = None
    excluded: tuple[int, ...] = ()
    included: tuple[int, ...] = ()


DEFAULT_SETTINGS = IVSettings()
NO_HINTS = CurveHints()
