from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.records import STC, Conditions
from analysis.twin import DEMO_MODULE, BypassFault, CellChange, scene_for, solve
from analysis.twin._wiring import cell_states
from pvdiag_app.scenes import SceneFile
from pvdiag_app.workflows.modelling.scene_paint import REPAIR, cell_faults, paint_cells, soil_cells
from pvdiag_app.workflows.modelling.scene_setup import (
    datasheet_for,
    start_scene,
    with_array,
    with_conditions,
    with_module,
)

SOUND = scene_for(DEMO_MODULE, STC)
OVERLAPPING = replace(
    SOUND,
    modules_in_series=3,
    changes=(
        CellChange(shade=0.2, shunt=4.0),
        CellChange(cells=(2, 3, 4), shade=0.5, temperature=70.0),
        CellChange(modules=(2,), cells=(3, 5), temperature=50.0, shunt=1.0),
    ),
)
STROKES = st.tuples(
    st.integers(1, 3),
    st.sets(st.integers(1, 6), min_size=1),
    st.sampled_from([{"shade": 0.5}, {"shunt": 1.0}, {"temperature": 70.0}, dict(REPAIR)]),
)


@settings(max_examples=40)
@given(st.lists(STROKES, max_size=6))
def test_a_stroke_sets_its_own_values_on_its_own_cells_and_nothing_else(strokes):
    scene, expected = OVERLAPPING, cell_states(OVERLAPPING)
    for module, cells, values in strokes:
        scene = paint_cells(scene, module, cells, values)
        where = module - 1, [cell - 1 for cell in cells]
        if "shade" in values:
            expected.suns[where] = 1.0 - values["shade"]
        if "shunt" in values:
            expected.conductance[where] = 1.0 / values["shunt"] if values["shunt"] else 0.0
        if "temperature" in values:
            expected.temperature[where] = values["temperature"] or 25.0
    for found, wanted in zip(cell_states(scene), expected, strict=True):
        assert found == pytest.approx(wanted)
    shown = cell_faults(scene, 2).values()
    assert [1.0 - fault.shade for fault in shown] == pytest.approx(expected.suns[1])
    assert [fault.temperature or 25.0 for fault in shown] == list(expected.temperature[1])


def test_cells_painted_alike_are_one_change_and_soiling_builds_up():
    scene = paint_cells(paint_cells(SOUND, 1, [7], {"shade": 0.5}), 1, [3], {"shade": 0.5})
    assert scene.changes == (CellChange(cells=(3, 7), modules=(1,), shade=0.5),)
    assert paint_cells(scene, 1, [3, 7], REPAIR) == SOUND
    faults = cell_faults(soil_cells(scene, 1, [3, 4], 0.1), 1)
    assert [faults[cell].shade for cell in (3, 4, 7)] == pytest.approx([0.55, 0.1, 0.5])


def test_a_module_keeps_its_place_in_its_string_when_the_array_changes():
    scene = replace(
        with_array(SOUND, 3, 2),
        changes=(CellChange(modules=(3, 4), shade=0.5),),
        bypass_faults=(BypassFault(diode=1, state="open", module=5),),
    )
    longer, shorter = with_array(scene, 5, None), with_array(scene, 2, 1)
    assert (longer.changes[0].modules, longer.bypass_faults[0].module) == ((3, 6), 7)
    assert (shorter.changes, shorter.bypass_faults) == ((), ())


def test_a_smaller_module_keeps_the_faults_that_it_has_room_for():
    scene = replace(
        paint_cells(SOUND, 1, [5, 50], {"shade": 0.5}),
        bypass_faults=(BypassFault(diode=3, state="open"),),
    )
    small = replace(DEMO_MODULE, cells_in_series=36, bypass_diodes=2, v_oc=22.5, v_mp=18.2)
    moved = with_module(SceneFile(scene, DEMO_MODULE), small).scene
    assert (moved.changes[0].cells, moved.bypass_faults) == ((5,), ())


def test_a_datasheet_cell_follows_the_datasheet_and_a_fitted_one_stays():
    dim = Conditions(300.0, 50.0)
    assert with_conditions(start_scene(DEMO_MODULE, STC), dim).scene == scene_for(DEMO_MODULE, dim)
    fitted = replace(SOUND, cell=replace(SOUND.cell, ideality=1.2))
    assert with_conditions(SceneFile(fitted, DEMO_MODULE), dim).scene == fitted.at(dim)


def test_an_array_gets_the_datasheet_of_its_sound_whole():
    setup = start_scene(DEMO_MODULE, Conditions(600.0, 50.0), "partial_shading")
    sheet = datasheet_for(replace(setup, scene=with_array(setup.scene, 2, 3)))
    assert (sheet.v_oc, sheet.i_sc) == pytest.approx((2 * 37.6, 3 * 8.75), rel=1e-3)
    assert sheet.beta_voc_percent_per_k == pytest.approx(-0.35, abs=0.01)
    assert solve(scene_for(sheet, STC)).key_points.p_mp == pytest.approx(6 * 249.9, rel=0.01)
