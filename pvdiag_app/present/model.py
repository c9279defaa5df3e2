"""A simulation and a co-fit in words, the same in the window and on the command line."""

from dataclasses import asdict

from analysis.twin import CellChange, CoFit, Scene
from pvdiag_app._quantities import counted, quantity
from pvdiag_app.results.curve_values import KeyPointValues
from pvdiag_app.results.fields import number_at, quantities
from pvdiag_app.workflows.modelling.simulate import HotSpot, Simulation

_KEY_POINTS = "p_mp", "v_mp", "i_mp", "v_oc", "i_sc", "fill_factor"
_ABOUT = quantities(KeyPointValues)
_PARAMETERS = {
    "resistance_series": "Series resistance",
    "resistance_shunt": "Shunt resistance",
    "resistance_internal": "Junction resistance",
    "grading": "Grading coefficient",
}
_STATUSES = {"fitted": "✓ fitted", "typical": "○ held, typical", "loose": "? loose"}
PARAMETER_TITLES = ("Parameter of a cell", "Value", "Status", "95 % interval")
_LEAST_LOSS_PERCENT = 0.005


def scene_title(scene: Scene) -> str:
    size = f"{scene.modules_in_series} in series by {scene.strings_in_parallel} in parallel, "
    return (
        f"{scene.name or 'Scene'}: {size if scene.module_count > 1 else ''}"
        f"{scene.irradiance:.4g} W/m², {scene.temperature:.4g} °C"
    )


def key_point_rows(simulation: Simulation, *others: KeyPointValues | None) -> list[tuple[str, ...]]:
    """A row a key point: its name, the scene's value, the sound scene's, then the `others`."""
    columns = asdict(simulation.actual.key_points), asdict(simulation.sound.key_points), *others
    return [
        (
            _ABOUT[key].title,
            *(quantity(number_at(values, key), _ABOUT[key].unit) for values in columns),
        )
        for key in _KEY_POINTS
    ]


def loss_text(simulation: Simulation) -> str:
    percent = simulation.power_loss_percent
    if percent is None:
        return "No light, so no power"
    if abs(percent) < _LEAST_LOSS_PERCENT:
        return "No power lost"
    watts = quantity(abs(simulation.power_loss), "W", digits=3)
    return f"{watts} {'lost' if percent > 0 else 'gained'} ({abs(percent):.1f} %)"


def bias_text(simulation: Simulation) -> str:
    point = simulation.point
    volts = simulation.actual.spectrum.bias_voltage or 0.0
    return f"{volts:z.2f} V, {point.current:z.2f} A, {volts * point.current:z,.1f} W"


def peaks_text(simulation: Simulation) -> str:
    peaks = [
        f"{quantity(peak.power, 'W')} at {quantity(peak.voltage, 'V')}" for peak in simulation.peaks
    ]
    return f"{counted(len(peaks), 'power peak')}: {', '.join(peaks)}" if peaks else "No power peak"


def impedance_text(simulation: Simulation) -> str:
    spectrum = simulation.actual.spectrum
    ends = (
        f"{quantity(float(spectrum.impedance[end].real), 'Ω')} at "
        f"{quantity(float(spectrum.frequency[end]), 'Hz', digits=3)}"
        for end in (0, -1)
    )
    return f"Re Z: {', '.join(ends)}"


def hot_spot_text(simulation: Simulation) -> str:
    count = simulation.hot_spot_count
    if not count:
        return "No hot spot at this bias"
    (worst,) = simulation.hot_spots(1)
    return f"▲ {counted(count, 'hot spot')}: {hot_cell_text(simulation.scene, worst)}"


def hot_cell_text(scene: Scene, spot: HotSpot) -> str:
    place = f" of module {spot.module}" if scene.module_count > 1 else ""
    return f"cell {spot.cell}{place} takes {quantity(spot.dissipation, 'W', digits=3)}"


def fault_words(fault: CellChange) -> list[str]:
    words = [
        fault.shade and f"{100 * fault.shade:.3g} % shade",
        fault.crack and f"{100 * fault.crack:.3g} % cracked off",
        fault.shunt and f"shunt of {quantity(fault.shunt, 'Ω', digits=2)}",
        fault.resistance and f"{quantity(fault.resistance, 'Ω', digits=2)} in series",
        fault.recombination != 1.0 and f"recombination × {fault.recombination:.3g}",
        fault.temperature is not None and f"{fault.temperature:.4g} °C",
    ]
    return [word for word in words if isinstance(word, str)]


def cofit_summary(fit: CoFit) -> str:
    fixed = sum(parameter.status == "fitted" for parameter in fit.parameters)
    spectra = ", ".join(f"{100 * error:.1f} %" for error in fit.spectrum_errors)
    return (
        f"{'✓ The model fits' if fit.adequate else '▲ The model does not fit'}: it misses the "
        f"curve by {100 * fit.curve_error:.2f} % of Isc and the impedance by {spectra} (RMS). "
        f"The data fix {fixed} of {len(fit.parameters)} parameters."
    )


def parameter_rows(fit: CoFit) -> list[tuple[str, str, str, str]]:
    """Under `PARAMETER_TITLES`, those that the data fix first."""
    return [
        (
            _PARAMETERS.get(each.name, each.name.replace("_", " ").capitalize()),
            quantity(each.value, each.unit),
            _STATUSES[each.status],
            f"{quantity(each.low, each.unit)} to {quantity(each.high, each.unit)}"
            if each.low is not None
            else "",
        )
        for each in sorted(fit.parameters, key=lambda each: each.status != "fitted")
    ]
