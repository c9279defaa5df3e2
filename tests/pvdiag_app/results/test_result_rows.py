from pvdiag_app.results.rows import column_order, result_row
from pvdiag_app.session import Result


def row(**values):
    return result_row("7", Result(values, {}, "1.0", headline="Shunted"))


def test_findings_get_a_column_of_watts_each():
    findings = [
        {"fault": "shunt", "power_loss": 12.5},
        {"fault": "low_current", "power_loss": None},
    ]
    cells = row(verdict="faulty", findings=findings)
    assert cells["faults"] == "shunt; low_current"
    assert (cells["loss_shunt_W"], cells["loss_low_current_W"]) == (12.5, None)


def test_nested_values_carry_their_units_and_arrays_stay_out():
    estimate = {"value": 2.0, "low": 1.0, "high": 3.0, "unit": "Ω", "fixed": False}
    cells = row(
        key_points={"v_oc": 37.0, "fill_factor": 0.75},
        fit={"parameters": {"R1": estimate}, "arc_details": [{"resistance": estimate}]},
        fit_quality={"intervals": {"photocurrent": [7.9, None]}},
        later={"expected_power": 250.0, "grid": [1.0, 2.0], "notes": ["a", "b"]},
    )
    expected = {
        "v_oc_V": 37.0,
        "fill_factor": 0.75,
        "fit_R1_ohm": 2.0,
        "arc1_resistance_high_ohm": 3.0,
        "fit_photocurrent_low_A": 7.9,
        "later_expected_power_W": 250.0,
        "later_notes": "a; b",
    }
    assert expected.items() <= cells.items()
    assert not any("grid" in title for title in cells)


def test_a_column_that_appears_late_stands_beside_its_kin():
    sound, faulty = row(steps=0), row(steps=0, findings=[{"fault": "shunt", "power_loss": 1.0}])
    order = column_order([sound, faulty])
    assert order[order.index("faults") + 1] == "loss_shunt_W"
