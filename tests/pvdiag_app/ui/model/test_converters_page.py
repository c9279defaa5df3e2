import pytest
from PySide6.QtCore import Qt

from pvdiag_app.present.converters import design_table
from pvdiag_app.ui.model.converters.page import ConvertersPage
from pvdiag_app.workflows.modelling.converters import design, read_specification
from tests.pvdiag_app.ui.answering import will_pick


@pytest.fixture
def page(stage):
    return stage.put(ConvertersPage)


def enter(stage, qtbot, edit, text):
    edit.selectAll()
    qtbot.keyClicks(edit, text)
    qtbot.keyClick(edit, Qt.Key.Key_Return)
    stage.workbench.analysis.wait()


def test_the_page_shows_what_the_command_prints_or_why_it_cannot(
    page, stage, qtbot, tmp_path, monkeypatch
):
    for name, designer in page.designers.items():
        assert designer.table.rows == design_table(design(name, read_specification(name)))[1]
        assert all(plot.item.listDataItems() for plot in designer.plots.plots)

    boost = page.designers["boost"]
    enter(stage, qtbot, boost.edits["output_voltage"], "12")
    assert boost.table.rows == []
    assert "Raise “Output voltage”" in boost.notes.text()
    enter(stage, qtbot, boost.edits["output_voltage"], "38,4")
    assert boost.table.rows[0][1] == "57.1 µH"
    assert boost.notes.text() == ""

    assert boost.draft.unsaved
    will_pick(monkeypatch, tmp_path / "mine.toml")
    boost.draft.choose_to_save()
    stage.workbench.storage.wait()
    assert read_specification("boost", tmp_path / "mine.toml")["output_voltage"] == 38.4
    assert not boost.draft.unsaved
