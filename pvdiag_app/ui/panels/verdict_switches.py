"""The boxes beside a verdict that change how the whole session is judged."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from pvdiag_app.results.settings import Name, Settings, merge_settings
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import column, plain_tooltip
from pvdiag_app.ui.panels.session_settings import change_session_settings
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.reanalyze import session_settings

_NO_SHADE: Name = ("diagnosis", "no_shade")
_JUDGE: Name = ("reference", "diagnosis")


class VerdictSwitches(QWidget):
    """They show what holds for the measurement in view, whose own settings win."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self.no_shade = QCheckBox(tr("Rule out shade"))
        self.no_shade.setToolTip(
            plain_tooltip(
                tr(
                    "Tick this if all modules of the session were clean and unshaded. A step in "
                    "a curve is then a cracked or weak cell. The report says so."
                )
            )
        )
        self.judge = QCheckBox(tr("Judge the measurements"))
        self.no_shade.clicked.connect(
            lambda on: self._change(_NO_SHADE, on, tr("rule shade out or in"))
        )
        self.judge.clicked.connect(lambda on: self._change(_JUDGE, on, tr("switch the diagnosis")))
        for box in (self.judge, self.no_shade):
            # After a click, the space bar must still measure.
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setLayout(column(self.judge, self.no_shade))
        for signal in (workbench.shown_changed, workbench.session_changed, workbench.saved):
            signal.connect(self._show)
        self._show()

    def _show(self) -> None:
        own = [item.measurement.settings for item in self._workbench.shown.items[:1]]
        settings = merge_settings(session_settings(self._workbench.session), *own)
        self.no_shade.setChecked(bool(_value(settings, _NO_SHADE)))
        judged = _value(settings, _JUDGE) is not False
        self.judge.setChecked(judged)
        self.judge.setVisible(not judged)

    def _change(self, name: Name, on: bool, text: str) -> None:
        values: Settings = {name[0]: {name[1]: on}}
        change_session_settings(self._workbench, None, values, [name], text)


def _value(settings: Settings, name: Name) -> object:
    return settings.get(name[0], {}).get(name[1])
