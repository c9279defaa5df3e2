import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox

from pvdiag_app.library import find_module, save_module, saved_modules
from pvdiag_app.ui.panels._module_editor import ModuleEditor
from tests.pvdiag_app.curve_samples import NAME
from tests.pvdiag_app.ui.driving import click, dialog_of, settle, type_into

RATINGS = {"i_sc": "9,1", "v_oc": "38", "i_mp": "8.6", "v_mp": "31", "cells_in_series": "60"}


@pytest.fixture
def choose(qtbot, window):
    def from_menu(words):
        picker = window.bar.module
        qtbot.keyClick(picker, Qt.Key.Key_F4)
        settle(qtbot, window)
        picker.menu.hide()
        next(a for a in picker.menu.actions() if words in a.text().replace("&", "")).trigger()

    return from_menu


def save(qtbot, window, editor, **values):
    for name, text in values.items():
        type_into(qtbot, editor.name if name == "name" else editor.values[name], text)
    click(qtbot, editor.buttons.button(QDialogButtonBox.StandardButton.Save))
    settle(qtbot, window)


def test_a_type_is_entered_edited_and_removed(qtbot, window, choose):
    choose("New")
    editor = dialog_of(window, ModuleEditor)
    save(qtbot, window, editor, name="Roof A", **RATINGS | {"i_mp": "9.5"})
    assert "Imp (9.5) must be below Isc" in editor.problem.text()
    assert saved_modules() == []
    save(qtbot, window, editor, i_mp="8.6")
    assert window.bar.module.module == find_module("Roof A")

    choose("Edit or remove")
    save(qtbot, window, dialog_of(window, ModuleEditor), bifacial_gain_percent="8")
    assert [(each.i_sc, each.bifacial_gain_percent) for each in saved_modules()] == [(9.1, 8)]

    choose("Edit or remove")
    editor = dialog_of(window, ModuleEditor)
    for left in (1, 0):
        click(qtbot, editor.remove)
        settle(qtbot, window)
        assert len(saved_modules()) == left
    assert window.bar.module.module is None


def test_technology_rating_and_substrings_are_entered_and_survive_an_edit(qtbot, window, choose):
    choose("New")
    editor = dialog_of(window, ModuleEditor)
    editor.technology.setCurrentText("Multi-c-Si")
    type_into(qtbot, editor.substrings, "15, 30")
    save(qtbot, window, editor, name="Roof A", low_light_efficiency_percent="96", **RATINGS)
    assert "add up to 45 cells, but Cells in series is 60" in editor.problem.text()
    type_into(qtbot, editor.substrings, "15, 30, 15")
    save(qtbot, window, editor)
    choose("Edit or remove")
    save(qtbot, window, dialog_of(window, ModuleEditor), bifacial_gain_percent="8")
    (own,) = saved_modules()
    assert (own.technology, own.low_light_efficiency_percent) == ("Multi-c-Si", 96)
    assert (own.substrings, own.bifacial_gain_percent) == ((15, 30, 15), 8)


def test_another_type_of_that_name_is_replaced_only_after_a_warning(qtbot, window, choose):
    save_module(find_module(NAME))
    choose("New")
    editor = dialog_of(window, ModuleEditor)
    save(qtbot, window, editor, name=NAME, **RATINGS)
    assert saved_modules()[0].v_oc == 59.4
    save(qtbot, window, editor)
    assert saved_modules()[0].v_oc == 38


def test_a_file_is_loaded(qtbot, window, choose, tmp_path, monkeypatch):
    path = tmp_path / "roof.toml"
    path.write_text("\n".join(f"{key} = {text.replace(',', '.')}" for key, text in RATINGS.items()))
    monkeypatch.setattr("pvdiag_app.ui.kit.choosing.choose_files", lambda *_: [path])
    choose("Load")
    qtbot.waitUntil(lambda: window.bar.module.text() == "roof")
    assert window.bar.module.module.i_sc == 9.1
