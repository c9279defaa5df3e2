"""The results of I-V curves as text: a full account of a few, or a table of many."""

from collections.abc import Sequence

from pvdiag_app._quantities import UNKNOWN, counted, quantity
from pvdiag_app.cli.output.console import filled_columns, print_block, print_table, printable
from pvdiag_app.present import curve as text
from pvdiag_app.present.checks import failed_checks
from pvdiag_app.results.curve_values import KEY_POINTS, MethodValues, WithKeyPoints
from pvdiag_app.results.fields import number_at
from pvdiag_app.results.measurement_values import CurveValues
from pvdiag_app.workflows.analyzing.curve_methods import METHODS

MOST_IN_FULL = 3
_KEY_POINTS = {KEY_POINTS[name].title: name for name in ("i_sc", "v_oc", "p_mp")}


def print_curves(entries: Sequence[CurveValues], *, explain: bool) -> None:
    if len(entries) <= MOST_IN_FULL:
        for entry in entries:
            _print_account(entry, explain=explain)
        return
    _print_overview(entries)
    for entry in entries:
        if "methods" in entry:
            print(printable(f"Curve {entry['id']}"))
            _print_methods(entry["methods"])


def key_point_cell(values: WithKeyPoints, name: str) -> str:
    """A key point for a table, marked with * if it is extrapolated."""
    mark = "*" if name in values.get("extrapolated", ()) else ""
    return quantity(number_at(values["key_points"], name), KEY_POINTS[name].unit) + mark


def _print_overview(entries: Sequence[CurveValues]) -> None:
    rows = [_overview_row(entry) for entry in entries]
    print_table(*filled_columns(list(rows[0]), [list(row.values()) for row in rows]))
    if any(row[title].endswith("*") for row in rows for title in _KEY_POINTS):
        print("* extrapolated")
    print()


def _overview_row(entry: CurveValues) -> dict[str, str]:
    row = {"Curve": entry["id"], "Points": str(entry["points"])}
    row |= {title: key_point_cell(entry, name) for title, name in _KEY_POINTS.items()}
    row["FF"] = quantity(entry["key_points"]["fill_factor"], digits=3)
    row["Performance"] = text.performance_text(entry)
    fitted = {title: value for title, value, _ in text.diode_rows(entry)}
    row |= {title: fitted.get(title, UNKNOWN) for title in ("Rs", "Rsh", "Ideality", "RMSE")}
    row["Steps"] = str(entry["steps"]) if entry["steps"] else UNKNOWN
    row["Fit"] = text.acceptance(entry)
    sweep = entry.get("sweep", "failed")
    row["Sweep"] = UNKNOWN if sweep == "usable" else sweep.replace("_", " ")
    return row | {"Verdict": entry["verdict"]}


def _print_account(entry: CurveValues, *, explain: bool) -> None:
    facts = [counted(entry["points"], "point"), text.conditions_text(entry), entry["module"]]
    facts.append("simulated" if entry["simulated"] else "")
    print(printable(f"Curve {entry['id']}: {', '.join(filter(None, facts))}"))
    if "error" in entry:
        print(printable(entry["error"]), end="\n\n")
        return
    if entry["sweep"] != "usable":
        print(entry["sweep_message"])
    if explain or entry["left_out"]:
        print(text.left_out_text(entry))
    for outcome, message in text.check_rows(entry["checks"] if explain else failed_checks(entry)):
        print(f"{outcome:<11}{message}")
    print()
    print_block(("Key point", "Value", "95 %"), text.key_point_rows(entry) + text.shape_rows(entry))
    if quality := entry.get("fit_quality"):
        _print_fit(METHODS[quality["method"]], entry)
    if "methods" in entry:
        _print_methods(entry["methods"])
        if (double := entry["methods"].get("double_diode")) and double["fit_quality"]:
            _print_fit(METHODS["double_diode"], double)
    rows = text.expected_rows(entry)
    if expected := entry.get("expected"):
        print_table(("Datasheet", "Measured", "Expected", "Difference"), rows)
        tolerance = expected.get("tolerance_percent")
        band = f", in a band of ± {tolerance:.1f} %" if tolerance else ""
        print(f"Performance factor {text.performance_text(entry)}{band}.")
    if caution := text.estimate_caution(entry):
        print(caution)
    if rows or caution:
        print()


def _print_fit(title: str, values: CurveValues | MethodValues) -> None:
    print_table((title, "Value", "95 %"), text.diode_rows(values) + text.error_rows(values))
    print(text.acceptance_sentence(values), end="\n\n")


def _print_methods(methods: dict[str, MethodValues]) -> None:
    print_table(text.METHOD_TITLES, [cells for _, cells in text.method_rows(methods)])
    for method, values in methods.items():
        if values["note"]:
            print(f"{METHODS[method]}: {values['note']}")
    print()
