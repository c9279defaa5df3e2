import re
import sys
import threading
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import QColor, QGuiApplication, QImage
from PySide6.QtWidgets import QLabel, QMessageBox, QSplitter

from pvdiag_app import __version__
from pvdiag_app.ui.kit import theme as themes
from pvdiag_app.ui.plots._picture import copy_picture
from pvdiag_app.ui.review._table import ReviewTable
from pvdiag_app.ui.shell import _help, _main_window
from pvdiag_app.ui.shell._habits import recalled_theme
from pvdiag_app.ui.shell._help import manual_folder
from pvdiag_app.ui.shell.application import catch_errors
from tests.pvdiag_app.ui.driving import banner, choose, click, dialog_of, open_files, settle
from tests.pvdiag_app.ui.surveying import activate, press


@pytest.fixture
def back_to_sunlight(application):
    yield
    themes.apply_theme(application)


@pytest.fixture
def plot(qtbot, window, measured_session):
    open_files(qtbot, window, measured_session("partial_shading"))
    return window.measure_workspace.results.curve_plot


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    return np.array(image.constBits()).reshape(-1, 4)[:, :3].astype(int)


def copied(plot):
    copy_picture(plot.view)
    return pixels(QGuiApplication.clipboard().image())


def legend(plot):
    return [text.text for _, text in plot.legend.items]


def contrast(one, other):
    """As the Web Content Accessibility Guidelines define it."""
    parts = np.array([QColor(colour).getRgbF()[:3] for colour in (one, other)])
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    dim, bright = sorted(linear @ (0.2126, 0.7152, 0.0722) + 0.05)
    return bright / dim


@pytest.mark.parametrize("theme", themes.THEMES)
def test_text_stands_out_from_every_ground(application, back_to_sunlight, theme):
    themes.apply_theme(application, theme)
    for ground in (themes.PAPER, themes.PANEL, themes.NOTE_GROUND, themes.ALARM_GROUND):
        assert contrast(themes.INK, ground) >= 7
        for colour in (themes.MUTED, themes.ACCENT, *themes.VERDICT_COLOURS.values()):
            assert contrast(colour, ground) >= 4.5


def test_an_open_plot_turns_dark_and_back_while_its_picture_stays_on_white(
    qtbot, back_to_sunlight, window, plot
):
    qtbot.wait(50)
    on_screen, on_paper = pixels(plot.grab().toImage()), copied(plot)
    choose(window, "View", "Dark theme")
    assert recalled_theme() == "dark"
    assert np.median(pixels(plot.grab().toImage())) < 50
    assert plot.fit.opts["pen"].color().lightness() > 200
    assert themes.BAD in window.measure_workspace.verdict.verdict.styleSheet()
    assert np.abs(copied(plot) - on_paper).mean() < 0.05
    assert np.median(pixels(plot.grab().toImage())) < 50
    choose(window, "View", "Switch theme")
    assert np.abs(pixels(plot.grab().toImage()) - on_screen).mean() < 0.05


def test_keys_zoom_move_reset_and_copy_a_plot(qtbot, window, plot):
    activate(qtbot, window)
    plot.setFocus()
    seen = plot.item.getViewBox().viewRect
    home = seen()
    press(qtbot, window, "Plus")
    assert seen().width() == pytest.approx(0.8 * home.width())
    press(qtbot, window, "Right")
    assert seen().center().x() > home.center().x()
    press(qtbot, window, "Home")
    assert seen() == home
    QGuiApplication.clipboard().clear()
    press(qtbot, window, "C", Qt.KeyboardModifier.ControlModifier)
    assert QGuiApplication.clipboard().image().width() > plot.width()


def test_measure_explains_what_it_draws_and_omits_an_unphysical_fit(qtbot, window, plot):
    assert window.workbench.shown.curve.values["fit_quality"]["physical"] is False
    assert plot.fit.xData is None or not len(plot.fit.xData)
    assert legend(plot) == [
        "Measured",
        "With the fault",
        "Expected (datasheet)",
        "Power",
        "Key point",
    ]
    results = window.measure_workspace.results
    assert "Maximum power" in results.details.key_points.item(0, 0).toolTip()
    modulus = results.spectrum_plots.modulus
    assert legend(modulus) == []
    results.spectrum_plots.setCurrentIndex(1)
    assert legend(modulus) == ["Measured", "Fit"]
    activate(qtbot, window)
    press(qtbot, window, "S", Qt.KeyboardModifier.ControlModifier)
    assert "saved at once" in banner(window)


def test_a_workspace_says_that_it_is_loading_before_it_loads(qtbot, window):
    choose(window, "View", "Review")
    (notice,) = [text for text in window.findChildren(QLabel) if text.text() == "Loading Review…"]
    assert notice.isVisible()
    qtbot.waitUntil(notice.isHidden)
    assert window.findChild(ReviewTable).isVisible()


def test_the_window_and_its_panes_come_back_as_they_were_left(qtbot, make_window, user_folder):
    first = make_window()
    first.resize(first.width(), 640)
    panes = first.measure_workspace.findChild(QSplitter)
    panes.moveSplitter(panes.sizes()[0] - 60, 1)
    side = panes.sizes()[1]
    qtbot.waitUntil(lambda: any(user_folder.glob("preferences/panes*.json")))
    first.close()
    second = make_window()
    assert second.height() == 640
    # The test's screen is narrower than the window, which Qt has shrunk to fit.
    second.resize(first.size())
    assert second.measure_workspace.findChild(QSplitter).sizes()[1] == pytest.approx(side, abs=8)


def test_f1_opens_the_page_for_what_shows_and_links_lead_on(qtbot, window):
    activate(qtbot, window)
    window.workspace("Review").tabs.page("Campaign")
    qtbot.keyClick(window, Qt.Key.Key_F1)
    manual = window.habits.manual
    assert manual.page.toPlainText().startswith("Campaigns\n")
    manual.page.anchorClicked.emit(QUrl("architecture.md#translating"))
    assert manual.contents.currentItem().text() == "Architecture"
    assert manual.page.verticalScrollBar().value() > 0
    manual.search.setText("MethodSCRIPT")
    assert manual.page.textCursor().selectedText().lower() == "methodscript"
    assert manual.contents.isRowHidden(0)


def test_the_help_menu_opens_a_section_and_then_the_top_of_the_same_page(window):
    choose(window, "Help", "Keys and themes")
    page = window.habits.manual.page
    assert page.cursorForPosition(QPoint(20, 10)).block().text() == "Keys and themes"
    choose(window, "Help", "Operator's guide")
    assert page.verticalScrollBar().value() == 0


def test_the_manual_has_each_topic_and_goes_into_the_wheel():
    pages = {path.name: path.read_text("utf-8") for path in manual_folder().glob("*.md")}
    assert set(_main_window._HELP_TOPICS.values()) <= set(pages) == set(_help._ORDER)
    links = {link for text in pages.values() for link in re.findall(r"\]\(([^)#]+)", text)}
    assert {link for link in links if not link.startswith("https://")} <= set(pages)
    project = tomllib.loads((Path(__file__).parents[4] / "pyproject.toml").read_text("utf-8"))
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert wheel["force-include"]["docs"] == "resources/help"


def test_about_names_the_version(window):
    choose(window, "Help", "About pvdiag")
    assert __version__ in dialog_of(window, QMessageBox).text()


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("where", ["slot", "job", "thread"])
def test_a_bug_is_logged_and_can_be_copied_and_the_session_goes_on(
    qtbot, monkeypatch, window, plot, user_folder, where
):
    def bug(*_):
        raise KeyError(f"lost in a {where}")

    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    catch_errors(window)
    {
        "slot": lambda: QTimer.singleShot(0, bug),
        "job": lambda: window.workbench.analysis.submit("", bug),
        "thread": lambda: threading.Thread(target=bug).start(),
    }[where]()
    qtbot.waitUntil(lambda: "unexpected error" in banner(window))
    assert "Traceback" not in banner(window)
    click(qtbot, window.banner.copy_button)
    log = user_folder / "errors.log"
    assert "in bug" in log.read_text()
    assert QGuiApplication.clipboard().text().endswith(log.read_text())
    log.unlink()
    window.workbench.delete([1])
    settle(qtbot, window)
    assert len(window.workbench.session.entries()) == 1
    window.workbench.tell("All is well.")
    assert not window.banner.copy_button.isVisible()


def test_what_an_operator_presses_is_large_enough_for_a_finger(qtbot, window):
    window.survey.actions.try_demo()
    window.workbench.tell("A message")
    settle(qtbot, window)
    buttons = [*window.bar.buttons.values(), window.measure_workspace.measure_button]
    for part in (window.survey.strip, window.banner):
        buttons += [one for one in part.findChildren(type(buttons[0])) if one.isVisible()]
    assert len(buttons) > 6
    assert min(min(one.width(), one.height()) for one in buttons) >= 40
