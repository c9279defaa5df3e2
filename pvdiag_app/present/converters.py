"""A design as a table, the same in the window and on the command line."""

from analysis.converters.designs import BoostParts, Interleaved, Limit, Loss
from pvdiag_app._quantities import quantity
from pvdiag_app.results.studies.converters import CukResult, DesignResult
from pvdiag_app.workflows.modelling.converters import specification_fields

Table = tuple[tuple[str, ...], list[tuple[str, ...]]]

_SPECIFIED = {entry.name: entry.metadata for entry in specification_fields("cuk")}
_LOSSES: dict[Loss, str] = {
    "conduction": "Conduction loss",
    "switching": "Switching loss",
    "switch_capacitance": "Switch capacitance loss",
    "dead_time": "Dead time loss",
    "inductors": "Inductor loss",
    "capacitors": "Capacitor loss",
}


def design_table(result: DesignResult) -> Table:
    """The column titles and the rows."""
    if result["converter"] == "cuk":
        return ("Quantity", "Value", "Rule"), _cuk_rows(result)
    columns = [_boost_column(result["parts"], row) for row in result["phases"]]
    return ("Phases", *(str(row["phases"]) for row in result["phases"])), [
        (title, *(column[title] for column in columns)) for title in columns[0]
    ]


def _cuk_rows(result: CukResult) -> list[tuple[str, ...]]:
    limits, operation, loop = result["limits"], result["operation"], result["loop"]

    def ruled(key: Limit, value: float | None, sign: str) -> tuple[str, ...]:
        title, unit = _SPECIFIED[key]["title"], _SPECIFIED[key]["unit"]
        rule = f"{sign} {quantity(limits[key], unit)}" + (" for no pause" if key == "c2" else "")
        return title, quantity(value, unit), rule

    ripple, most = quantity(operation["ripple"], "A"), quantity(limits["ripple"], "A")
    figures = (
        ("Excitation, peak", limits["amplitude"], "A"),
        ("Undistorted at the highest frequency", operation["undistorted_amplitude"], "A"),
        ("Duty cycle, bank full", operation["duty"], ""),
        ("Open-loop peak", operation["resonance"], "Hz"),
        ("Bank fills in", operation["fill_time"], "s"),
        ("Pause to discharge", operation["pause_time"], "s"),
        ("Controller gain", loop["gain"], "/A"),
        ("Crossover", loop["crossover"], "Hz"),
        ("Phase margin", loop["phase_margin"], "°"),
        ("Gain margin", loop["gain_margin_db"], "dB"),
        ("Tracking accuracy, DC", result["tracking"]["dc_percent"], "%"),
        ("Tracking accuracy, AC", result["tracking"]["ac_percent"], "%"),
    )
    return [
        ruled("switching_frequency", result["specification"]["switching_frequency"], ">"),
        *(ruled(part, value, "≥") for part, value in result["parts"].items()),
        ("Input ripple, peak to peak", ripple, f"< {most}"),
        *((title, quantity(value, unit), "") for title, value, unit in figures),
    ]


def _boost_column(parts: BoostParts, row: Interleaved) -> dict[str, str]:
    figures = (
        ("Inductor, each phase", parts["inductance"], "H", 3),
        ("Input capacitor, each", parts["input_capacitance"], "F", 3),
        ("Output capacitor, each", parts["output_capacitance"], "F", 3),
        ("Duty cycle, ideal", parts["ideal_duty"], "", 4),
        ("Duty cycle with losses", row["duty"], "", 4),
        *((title, row["losses"][key], "W", 3) for key, title in _LOSSES.items()),
        ("Total loss", row["loss"], "W", 3),
        ("Efficiency", row["efficiency_percent"], "%", 4),
        ("Input current ripple", row["input_ripple"], "A", 3),
        ("Input voltage ripple", row["input_voltage_ripple"], "V", 3),
        ("Signal to noise", row["snr_db"], "dB", 3),
        ("Relative magnetic volume", row["relative_volume"], "", 2),
    )
    return {title: quantity(value, unit, digits=digits) for title, value, unit, digits in figures}
