"""A type's technology, low-light rating and substrings, through all that stores or compares it."""

from dataclasses import replace

import pytest

from analysis.errors import PvdiagError
from analysis.records import STC, ModuleType, same_type
from analysis.twin import scene_for
from pvdiag_app.library import find_module, save_module, search_modules
from pvdiag_app.results.curve_expected import expected_band, rated_as_measured
from pvdiag_app.scenes import SceneFile, read_scene, write_scene
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.modelling.scene_setup import with_cells
from pvdiag_app.workflows.survey import Survey, load_survey, store_survey
from tests.pvdiag_app.curve_samples import NAME, curve_at

RATINGS = "cells_in_series = 96\ni_sc = 6.4\nv_oc = 65.3\ni_mp = 6.0\nv_mp = 54.5\n"
PLAIN = ModuleType("back contact", 96, 6.4, 65.3, 6.0, 54.5)
FULL = replace(
    PLAIN, technology="Mono-c-Si", low_light_efficiency_percent=97.0, substrings=(24, 48, 24)
)


def from_file(tmp_path, lines):
    path = tmp_path / "back contact.toml"
    path.write_text(RATINGS + lines, encoding="utf-8")
    return find_module(path)


def test_a_module_file_may_give_them_or_not(tmp_path):
    lines = 'technology = "mono c-si"\nlow_light_efficiency_percent = 97\nsubstrings = [24, 48, 24]'
    assert from_file(tmp_path, lines) == FULL
    assert from_file(tmp_path, "") == PLAIN
    assert from_file(tmp_path, "substrings = [32, 64]").bypass_diodes == 2


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('technology = "PERC"', "Give one of Mono-c-Si"),
        ("substrings = [24.5, 71.5]", "whole numbers"),
        ("substrings = [-4, 100]", "whole numbers"),
        ("substrings = 3", "add up to 3 cells"),
        ("substrings = [48, 48]\nbypass_diodes = 3", "bypass_diodes is 3"),
    ],
)
def test_a_slip_in_a_module_file_is_named(tmp_path, lines, words):
    with pytest.raises(PvdiagError, match=words):
        from_file(tmp_path, lines)


def test_the_library_gives_its_tables_technology():
    assert find_module(NAME).technology == "Mono-c-Si"
    assert {m.technology for m in search_modules("first solar fs", limit=200)} == {
        "CdTe",
        "Thin Film",
    }


@pytest.mark.parametrize("module", [PLAIN, FULL])
def test_saved_types_scenes_sessions_and_surveys_keep_them(tmp_path, module):
    save_module(module)
    assert find_module(module.name) == module
    write_scene(tmp_path / "scene.toml", scene_for(module, STC), module=module)
    assert read_scene(tmp_path / "scene.toml").module == module
    with Session.open(tmp_path / "site.h5", create=True) as session:
        session.add([Measurement(curve_at(), module=module)])
        store_survey(session, Survey(module=module))
    with Session.open(tmp_path / "site.h5") as session:
        assert session.load(1).module == load_survey(session).module == module


def test_substrings_follow_a_change_of_size():
    string = rated_as_measured(FULL, 2 * 96)
    assert string.substrings == (24, 48, 24, 24, 48, 24)
    smaller = with_cells(SceneFile(scene_for(FULL, STC), FULL), 60).module
    assert expected_band(smaller, STC).v_oc == pytest.approx(FULL.v_oc * 60 / 96)


def site_of_old_and_new():
    new = find_module(NAME)
    modules = [replace(new, technology="")] * 8 + [new]
    return [
        Measurement(curve_at(900 + 5 * n), module=module, position=f"M{n}")
        for n, module in enumerate(modules)
    ]


def test_a_type_stored_without_its_technology_is_still_a_neighbour():
    items = site_of_old_and_new()
    assert not same_type(items[0].module, replace(items[0].module, i_sc=5.2))
    for order in (items, items[::-1]):
        kinds = {result.values["diagnosis"]["reference"]["kind"] for result in analyze(order)}
        assert kinds == {"neighbours"}
