from dataclasses import replace

import pytest

from analysis.errors import PvdiagError
from analysis.records import Conditions
from analysis.twin import DEMO_MODULE, BypassFault, scene_for, scene_to_values, solve
from pvdiag_app.scenes import SceneFile, read_scene, write_scene
from pvdiag_app.workflows.modelling.scene_setup import with_cells

MODULE = replace(DEMO_MODULE, cells_in_series=96, v_oc=64.0, v_mp=53.0, substrings=(24, 48, 24))
SCENE = scene_for(MODULE, Conditions(1000.0, 25.0))


@pytest.mark.parametrize(("diode", "left"), [(1, 0.75), (2, 0.5)])
def test_a_shorted_diode_takes_its_own_cells(diode, left):
    shorted = replace(SCENE, bypass_faults=(BypassFault(diode=diode, state="short"),))
    assert solve(shorted).key_points.v_oc == pytest.approx(left * MODULE.v_oc, rel=0.01)


def test_the_cell_map_is_a_full_grid():
    assert [len(row) for row in SCENE.cell_grid] == [8] * 12
    assert sorted(sum(SCENE.cell_grid, ())) == list(range(1, 97))


@pytest.mark.parametrize("module", [MODULE, None])
@pytest.mark.parametrize("cells", [(24, 48, 24), (16, 40, 40), ()])
def test_a_scene_file_keeps_them(tmp_path, module, cells):
    scene = replace(SCENE, substring_cells=cells)
    write_scene(tmp_path / "scene.toml", scene, module=module)
    assert read_scene(tmp_path / "scene.toml").scene.substrings == scene.substrings


def test_even_substrings_add_no_key_that_earlier_versions_refuse():
    assert "substring_cells" not in scene_to_values(replace(SCENE, substring_cells=()))


def test_another_number_of_cells_divides_evenly():
    scene = with_cells(SceneFile(SCENE, MODULE), 60).scene
    assert [len(cells) for cells in scene.substrings] == [20, 20, 20]


@pytest.mark.parametrize("cells", [(48, 48), (24, 24, 24), (0, 48, 48), "24, 48, 24"])
def test_those_that_do_not_divide_the_module_are_refused(cells):
    with pytest.raises(PvdiagError, match="substring_cells"):
        replace(SCENE, substring_cells=cells)
