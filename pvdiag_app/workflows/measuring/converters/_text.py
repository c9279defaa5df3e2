"""A design as a table, the same in the window and on the command line."""

from pvdiag_app._quantities import quantity
from pvdiag_app.session import Document

Table = tuple[tuple[str, ...], list[tuple[str, ...]]]

_CUK_PARTS = (
    ("l1", "Input inductor L1", "H"),
    ("c1", "Bridge capacitor C1", "F"),
    ("l2", "Output inductor L2", "H"),
    ("c2", "Bank C2", "F"),
    ("r", "Load resistor R", "Ω"),
)
_CUK_FIGURES = (
    ("limits", "amplitude", "Excitation, peak", "A"),
    ("operation", "undistorted_amplitude", "Undistorted at the highest frequency", "A"),
    ("operation", "duty", "Duty cycle, bank full", ""),
    ("operation", "resonance", "Open-loop peak", "Hz"),
    ("operation", "fill_time", "Bank fills in", "s"),
    ("operation", "pause_time", "Pause to discharge", "s"),
    ("loop", "gain", "Controller gain", "/A"),
    ("loop", "crossover", "Crossover", "Hz"),
    ("loop", "phase_margin", "Phase margin", "°"),
    ("loop", "gain_margin_db", "Gain margin", "dB"),
    ("tracking", "dc_percent", "Tracking accuracy, DC", "%"),
    ("tracking", "ac_percent", "Tracking accuracy, AC", "%"),
)
_BOOST_FIGURES = (
    ("inductance", "Inductor, each phase", "H", 3),
    ("input_capacitance", "Input capacitor, each", "F", 3),
    ("output_capacitance", "Output capacitor, each", "F", 3),
    ("ideal_duty", "Duty cycle, ideal", "", 4),
    ("duty", "Duty cycle with losses", "", 4),
    ("conduction", "Conduction loss", "W", 3),
    ("switching", "Switching loss", "W", 3),
    ("switch_capacitance", "Switch capacitance loss", "W", 3),
    ("dead_time", "Dead time loss", "W", 3),
    ("inductors", "Inductor loss", "W", 3),
    ("capacitors", "Capacitor loss", "W", 3),
    ("loss", "Total loss", "W", 3),
    ("efficiency_percent", "Efficiency", "%", 4),
    ("input_ripple", "Input current ripple", "A", 3),
    ("input_voltage_ripple", "Input voltage ripple", "V", 3),
    ("snr_db", "Signal to noise", "dB", 3),
    ("relative_volume", "Relative magnetic volume", "", 2),
)


def design_table(result: Document) -> Table:
    """The column titles and the rows."""
    return _cuk(result) if result["converter"] == "cuk" else _boost(result)


def _cuk(result: Document) -> Table:
    limits = result["limits"]

    def ruled(section: str, key: str, title: str, unit: str, sign: str = "≥") -> tuple[str, ...]:
        rule = f"{sign} {quantity(limits[key], unit)}" + (" for no pause" if key == "c2" else "")
        return title, quantity(result[section][key], unit), rule

    return ("Quantity", "Value", "Rule"), [
        ruled("specification", "switching_frequency", "Switching frequency", "Hz", ">"),
        *(ruled("parts", *part) for part in _CUK_PARTS),
        ruled("operation", "ripple", "Input ripple, peak to peak", "A", "<"),
        *((title, quantity(result[at][key], unit), "") for at, key, title, unit in _CUK_FIGURES),
    ]


def _boost(result: Document) -> Table:
    columns = [result["parts"] | row | row["losses"] for row in result["phases"]]
    return ("Phases", *(str(column["phases"]) for column in columns)), [
        (title, *(quantity(column[key], unit, digits=digits) for column in columns))
        for key, title, unit, digits in _BOOST_FIGURES
    ]
