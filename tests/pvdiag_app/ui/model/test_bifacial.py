from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from pvdiag_app.scenes.bifacial import write_bifacial_scene
from pvdiag_app.ui.model.bifacial.page import BifacialPage
from pvdiag_app.workflows.analyzing.mounting import mounted_of
from pvdiag_app.workflows.modelling.bifacial import Climate
from tests.analysis.twin.bifacial.modules import NAPLES, measured
from tests.pvdiag_app.ui.driving import banner, click, settle, type_into


@pytest.fixture
def page(stage):
    return stage.put(BifacialPage)


def enter(qtbot, stage, page, key, text):
    type_into(qtbot, page.controls.numbers[key], text)
    qtbot.keyClick(page.controls.numbers[key], Qt.Key.Key_Return)
    settle(qtbot, stage)


def figure(page, title):
    (cells,) = [row[1:] for row in page.table.rows if row[0] == title]
    return cells


def test_the_slider_moves_the_shadow_and_the_mounting_changes_a_verdict(qtbot, stage, page):
    assert page.minimumSizeHint().width() <= 1350
    assert page.minimumSizeHint().height() <= 600
    for step in range(100, 115):
        page.slider.setValue(step)
    settle(qtbot, stage)
    assert page.clock.text() == "09:30 UTC+1"
    assert page.plan.moment["sun_azimuth"] < 120
    # From behind, the west and the morning's shadow are on the right.
    cells = page.map.cells(page.map.moment)
    assert cells[9, -1] < cells[9, 0]
    power = float(figure(page, "Power, W")[0])
    assert page.power.by_cell.yData.max() == pytest.approx(power, abs=0.06)
    page.grab()
    page.slider.setValue(0)
    settle(qtbot, stage)
    page.grab()
    assert figure(page, "Power, W") == ["0.0"] * 3
    assert page.curve.by_cell.yData is None

    workbench = stage.workbench
    workbench.write(lambda session: session.add([measured(14)]), then=workbench.refresh)
    settle(qtbot, stage)

    def verdicts():
        settle(qtbot, stage)
        return [entry.verdict for entry in workbench.entries.values()]

    assert verdicts() == ["faulty"]
    click(qtbot, page.attachment.attach)
    assert verdicts() == ["healthy"]
    assert "South 30°" in page.attachment.status.text()
    workbench.history.undo()
    assert verdicts() == ["faulty"]
    assert mounted_of(workbench.session) is None


def test_one_mounting_is_edited_and_a_missing_weather_file_explained(qtbot, stage, page, tmp_path):
    before = figure(page, "Rear, W/m²")
    click(qtbot, page.controls.add)
    enter(qtbot, stage, page, "albedo", "0,2")
    assert page.draft.unsaved
    after = figure(page, "Rear, W/m²")
    assert after[:3] == before
    assert float(after[3]) < float(before[0]) / 3
    enter(qtbot, stage, page, "position", "4")
    assert "position is 4" in banner(stage)
    assert page.controls.numbers["position"].text() == ""
    click(qtbot, page.controls.remove)
    settle(qtbot, stage)
    assert figure(page, "Rear, W/m²") == before

    assert not page.draft.unsaved
    write_bifacial_scene(tmp_path / "s.toml", replace(NAPLES, weather=tmp_path / "gone.epw"))
    page.open(tmp_path / "s.toml")
    settle(qtbot, stage)
    assert "gone.epw" in page.notes.text()
    assert not page.table.rows
    assert not page.attachment.attach.isEnabled()
    click(qtbot, page.controls.weather)
    settle(qtbot, stage)
    assert float(figure(page, "Power, W")[0]) > 400


def test_the_year_can_be_stopped_and_is_dropped_when_stale(qtbot, stage, page, monkeypatch):
    click(qtbot, page.year)
    assert page.year.text() == "Stop"
    click(qtbot, page.year)
    settle(qtbot, stage)
    assert figure(page, "Year, kWh") == ["–"] * 3

    def one_day(climate):
        (sky, month), hours = climate.year(), list(range(4000, 4024))
        return sky.at(hours), month[hours], np.ones(24)

    monkeypatch.setattr(Climate, "year_in_brief", one_day)
    click(qtbot, page.year)
    settle(qtbot, stage)
    south, *others = figure(page, "Year, kWh")
    assert float(south) == pytest.approx(float(figure(page, "Day, kWh")[0]), abs=0.1)
    assert page.months.lines[0].yData.argmax() == 5
    enter(qtbot, stage, page, "tilt", "20")
    assert figure(page, "Year, kWh") == ["–", *others]
