import json
from dataclasses import replace

import numpy as np
import pytest

from analysis.twin import CellChange, scenario_scene, solve
from pvdiag_app.cli import main


@pytest.fixture
def analyze(tmp_path, capsys):
    """Analyses a stepped curve with these flags, and gives its result."""
    scene = replace(scenario_scene("healthy"), changes=(CellChange(cells=(5,), shade=0.5),))
    curve, path = solve(scene).curve(), tmp_path / "step.csv"
    points = np.column_stack([curve.voltage, curve.current])
    np.savetxt(path, points, delimiter=",", header="voltage,current", comments="")

    def run(*flags):
        assert main(["analyze", str(path), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)["measurements"][0]

    return run


def test_with_shade_ruled_out_a_step_is_a_weak_cell(analyze):
    assert analyze()["findings"][0]["fault"] == "partial_shading"
    assert analyze("--no-shade")["findings"][0]["fault"] == "cell_mismatch"


def test_without_the_diagnosis_a_curve_is_fitted_and_not_judged(analyze):
    judged, fitted = analyze(), analyze("--no-diagnosis")
    assert (fitted["verdict"], fitted["findings"]) == ("inconclusive", [])
    assert fitted["diagnosis"]["reason"] == "not_judged"
    assert fitted.keys() == judged.keys()
    assert (fitted["fit"], fitted["key_points"]) == (judged["fit"], judged["key_points"])
