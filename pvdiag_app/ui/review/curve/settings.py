"""Controls bound to analysis settings, for one measurement, the selection or the session."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QBoxLayout, QCheckBox, QComboBox

from analysis.errors import PvdiagError
from pvdiag_app.results.curve_settings import DEFAULTS, Name, Threshold, without_settings
from pvdiag_app.results.documents import merge_settings
from pvdiag_app.session import Document, Measurement
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, button, label, row
from pvdiag_app.ui.review._session_settings import change_session_settings
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.curves import check_curve_settings
from pvdiag_app.workflows.analyzing.reanalyze import session_settings

SCOPES = (tr("this measurement"), tr("the selected curves"), tr("the whole session"))


class SettingsForm:
    """Makes controls that show the value in force for the curve, and apply a change at once."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self.controls: dict[str, Any] = {}
        self._bound: dict[Name, tuple[Callable[[], Any], Callable[[Any], object], Any]] = {}
        self.scope = QComboBox()
        self.scope.addItems(SCOPES)
        self.scope.setAccessibleName(tr("Changes apply to"))
        self.apply_all = button(tr("Apply all"), self._apply_all)
        self.apply_all.setToolTip(tr("Give them every setting of this tab, as it stands now"))
        self.reset = button(tr("Reset"), lambda: self._change({}, list(self._bound)))
        self.reset.setToolTip(
            tr("Return curves to the session's settings, or the session to defaults")
        )

    def scope_row(self) -> QBoxLayout:
        return row(label(tr("Changes apply to")), self.scope, STRETCH, self.apply_all, self.reset)

    def switch(self, setting: str, title: str) -> QCheckBox:
        box = self.controls[setting] = QCheckBox(title)
        self._bound["iv", setting] = box.isChecked, box.setChecked, getattr(DEFAULTS, setting)
        box.clicked.connect(partial(self._commit, ("iv", setting)))
        return box

    def number(self, threshold: Threshold, *, width: int = 60) -> NumberEdit:
        setting, title, _, low, high = threshold
        edit = self.controls[setting] = NumberEdit(title, low, high, width=width)
        default = getattr(DEFAULTS, setting)

        def read() -> float | None:
            value = edit.value()
            return default if value is None else value

        self._bound["iv", setting] = read, edit.show_value, default
        edit.committed.connect(partial(self._commit, ("iv", setting)))
        return edit

    def choice(self, name: Name, title: str, options: Mapping[str, str]) -> QComboBox:
        box = self.controls[name[1]] = QComboBox()
        box.setAccessibleName(title)
        for value, text in options.items():
            box.addItem(text, value)

        def show(value: str) -> None:
            box.setCurrentIndex(box.findData(value))

        self._bound[name] = box.currentData, show, next(iter(options))
        box.activated.connect(partial(self._commit, name))
        return box

    def refresh(self) -> None:
        settings = settings_in_force(self._workbench)
        for (section, name), (_, show, default) in self._bound.items():
            show(settings.get(section, {}).get(name, default))

    def _commit(self, name: Name, *_: object) -> None:
        self._apply([name])

    def _apply_all(self) -> None:
        self._apply(list(self._bound))

    def _apply(self, names: list[Name]) -> None:
        try:
            values = merge_settings(*({s: {n: self._bound[s, n][0]()}} for s, n in names))
            check_curve_settings(merge_settings(settings_in_force(self._workbench), values))
            if self.scope.currentText() == SCOPES[2]:
                check_curve_settings(
                    merge_settings(session_settings(self._workbench.session), values)
                )
        except PvdiagError as error:
            self._workbench.complain(str(error))
            self.refresh()
            return
        self._change(values, names)

    def _change(self, values: Document, names: list[Name]) -> None:
        """Those of `names` that `values` lacks are cleared."""
        workbench, scope = self._workbench, self.scope.currentText()
        if not (shown := workbench.shown.curve):
            return
        if scope == SCOPES[2]:
            text = tr("change the session's curve settings")
            change_session_settings(workbench, "iv", values, names, text)
            return
        keys = [shown.key]
        if scope == SCOPES[1]:
            keys = [
                key for key in workbench.selected if workbench.entries[key].kind == "iv"
            ] or keys

        def change(item: Measurement) -> Measurement:
            own = merge_settings(without_settings(item.settings, names), values)
            return replace(item, settings=own)

        workbench.edit(keys, change, tr("change curve settings"))


def settings_in_force(workbench: Workbench) -> Document:
    own = workbench.shown.curve.measurement.settings if workbench.shown.curve else {}
    return merge_settings(session_settings(workbench.session), own)
