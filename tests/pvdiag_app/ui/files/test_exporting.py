import csv
import threading
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor, QContextMenuEvent, QImage
from PySide6.QtWidgets import QApplication, QMenu

from pvdiag_app.cli import main
from pvdiag_app.formats import read_file
from pvdiag_app.ui.kit import theme
from tests.pvdiag_app.tables import clear_table, written
from tests.pvdiag_app.ui.answering import will_answer, will_pick
from tests.pvdiag_app.ui.driving import banner, choose, dialog_of, open_files, settle


@pytest.fixture
def tables(qtbot, window, tmp_path):
    paths = [written(tmp_path / f"{i_sc}.csv", clear_table(i_sc)) for i_sc in (8, 5)]
    open_files(qtbot, window, *paths)
    return paths


@pytest.mark.usefixtures("without_plots")
def test_points_of_the_selection_import_back(qtbot, window, tables, tmp_path, monkeypatch):
    window.workbench.select([2])
    will_pick(monkeypatch, tmp_path / "points.xlsx")
    choose(window, "File", "Export", "Points of the selection…")
    settle(qtbot, window)
    assert [item.data.current[0] for item in read_file(tmp_path / "points.xlsx").measurements] == [
        5
    ]
    assert "points.xlsx" in banner(window)


@pytest.mark.usefixtures("without_plots")
def test_the_window_and_the_command_write_the_same_results(
    qtbot, window, tables, tmp_path, monkeypatch
):
    def rows(name):
        with (tmp_path / name).open(encoding="utf-8-sig") as file:
            return [row | {"id": ""} for row in csv.DictReader(file)]

    will_pick(monkeypatch, tmp_path / "window.csv")
    choose(window, "File", "Export", "Results of all…")
    settle(qtbot, window)
    assert main(["export", *map(str, tables), "--results", "--out", str(tmp_path / "cli.csv")]) == 0
    assert [float(row["i_sc_A"]) for row in rows("window.csv")] == pytest.approx([8, 5], 1e-3)
    assert rows("window.csv") == rows("cli.csv")


@pytest.mark.usefixtures("without_plots")
def test_closing_asks_before_stopping_an_export(qtbot, window, tables, tmp_path, monkeypatch):
    go_on, asked = threading.Event(), will_answer(monkeypatch, "Cancel")
    window.workbench.analysis.submit("Fitting", lambda _: go_on.wait(60))
    will_pick(monkeypatch, tmp_path / "results.csv")
    choose(window, "File", "Export", "Results of all…")
    closed = window.close()
    go_on.set()
    settle(qtbot, window)
    assert not closed
    assert "export is still running" in asked[0]
    assert (tmp_path / "results.csv").exists()


def test_a_plot_saves_itself_from_its_context_menu(qtbot, window, tables, tmp_path, monkeypatch):
    plot, point = window.measure_workspace.results.curve_plot, QPoint(100, 100)
    for kind in ("PNG", "SVG"):
        path = tmp_path / f"plot.{kind.lower()}"
        will_pick(monkeypatch, path)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, plot.mapToGlobal(point))
        QApplication.sendEvent(plot.view.viewport(), event)
        menu = dialog_of(plot, QMenu)
        (action,) = [own for own in menu.actions() if own.text() == f"Save picture as {kind}…"]
        action.trigger()
        menu.close()
        qtbot.waitUntil(path.exists, timeout=30_000)
    image = QImage(str(tmp_path / "plot.png"))
    assert image.width() >= 2 * plot.view.width()
    # The line of power is dotted, so one column may fall in a gap. The legend lies above it.
    columns = range(image.width() // 3, image.width() // 3 + 20)
    across = {
        image.pixel(x, y) for x in columns for y in range(image.height() // 4, image.height())
    }
    assert QColor(theme.POWER).rgb() in across
    drawing = ElementTree.parse(tmp_path / "plot.svg").getroot()
    assert "Voltage (V)" in " ".join(drawing.itertext())
    assert not drawing.findall(".//{*}image")
