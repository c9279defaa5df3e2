"""A calibration and a repeatability check in words and rows."""

from collections.abc import Mapping, Sequence

from pvdiag_app._quantities import UNKNOWN, quantity
from pvdiag_app.results.curve_values import KeyPointValues
from pvdiag_app.results.fields import READINGS, quantities
from pvdiag_app.results.studies.instruments import (
    Calibration,
    LeadsCalibration,
    Repeatability,
    SensorCalibration,
)
from pvdiag_app.workflows.keeping.calibrations import UNITS

RESIDUAL_TITLES = ("Sensor", "Reference", "Reading", "Residual")
SPREAD_TITLES = ("Quantity", "Mean", "σ", "CV")


def spread_rows(check: Repeatability) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = []
    about = quantities(KeyPointValues) | READINGS
    for name in ("v_oc", "i_sc", "p_mp", "irradiance"):
        if name in check:
            spread, (title, unit) = check[name], about[name]
            mean = quantity(spread["mean"], unit, digits=5)
            cv = UNKNOWN if spread["cv_percent"] is None else f"{spread['cv_percent']:.3f} %"
            rows.append((title, mean, quantity(spread["sigma"], unit, digits=2), cv))
    return rows


def residual_rows(parts: Calibration) -> list[Sequence[str]]:
    return [
        (
            sensor.capitalize(),
            quantity(point["reference"], unit, digits=5),
            quantity(point["reading"], unit, digits=5),
            quantity(point["residual"], unit, digits=2),
        )
        for sensor, unit in UNITS.items()
        if sensor in parts
        for point in parts[sensor].get("points", ())
    ]


def describe_calibration(
    parts: Calibration, *, in_instrument: Mapping[str, float] | None = None
) -> list[str]:
    """A line for each part, and one for what the instrument itself stores."""
    lines = [
        f"{sensor.capitalize()}{_date(part)}: {_zero_and_gain(part, unit)}"
        for sensor, unit in UNITS.items()
        if (part := parts.get(sensor))
    ]
    if leads := parts.get("leads"):
        resistance = quantity(leads.get("resistance"), "Ω", digits=3)
        inductance = quantity(leads.get("inductance"), "H", digits=3)
        lines.append(f"Leads{_date(leads)}: {resistance}, {inductance}")
    if in_instrument:
        values = ", ".join(f"{name} {value:g}" for name, value in in_instrument.items())
        lines.append(f"Stored in the instrument: {values}")
    return lines or ["Not calibrated in pvdiag: its readings are used as they come."]


def _zero_and_gain(part: SensorCalibration, unit: str) -> str:
    text = f"zero {quantity(part['offset'], unit, digits=3)}, gain {part['gain']:.5f}"
    if error := part.get("gain_error"):
        text += f" ± {error:.5f}"
    if "gain_time" in part:
        text += f" from {part['gain_time'][:10]}"
    if error is not None:
        text += f", RMS residual {quantity(part['rms_residual'], unit, digits=2)}"
    return text


def _date(part: SensorCalibration | LeadsCalibration) -> str:
    return f" ({part['time'][:10]})" if "time" in part else ""
