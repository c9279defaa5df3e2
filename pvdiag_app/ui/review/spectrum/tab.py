"""What the tabs beside the plots share."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QCheckBox, QWidget

from analysis.records import Spectrum
from pvdiag_app.results.spectrum_values import SpectrumAnalysisValues, unfitted_spectrum_values
from pvdiag_app.ui.kit.jobs import Job
from pvdiag_app.ui.kit.widgets import TextTable
from pvdiag_app.ui.review.spectrum.editor import Editor
from pvdiag_app.ui.state.shown import Item

_Outcome = TypeVar("_Outcome")


class Tab(QWidget):
    """Only the tab in sight is asked to show a spectrum, so costly work waits until it is."""

    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.editor = editor

    def show_spectrum(self, item: Item[Spectrum]) -> None:
        raise NotImplementedError

    def compute(
        self, title: str, work: Callable[[Job], _Outcome], done: Callable[[_Outcome], object]
    ) -> None:
        """Work off the GUI thread. The outcome is dropped if another spectrum is shown by then."""
        item = self.editor.item

        def deliver(outcome: _Outcome) -> None:
            if item is self.editor.item:
                done(outcome)

        self.editor.workbench.analysis.submit(title, work, done=deliver, topic=self)


def values_of(item: Item[Spectrum]) -> SpectrumAnalysisValues:
    return item.values or unfitted_spectrum_values()


def table(name: str, *titles: str) -> TextTable:
    widget = TextTable(*titles)
    widget.setAccessibleName(name)
    return widget


def check_box(text: str, clicked: Callable[[bool], object]) -> QCheckBox:
    widget = QCheckBox(text)
    widget.clicked.connect(lambda: clicked(widget.isChecked()))
    return widget
