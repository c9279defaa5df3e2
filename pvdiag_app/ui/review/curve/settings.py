"""Controls bound to analysis settings, for one measurement, the selection or the session."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QBoxLayout, QComboBox, QFormLayout

from analysis.errors import PvdiagError
from analysis.settings import Setting
from pvdiag_app.results.settings import (
    Name,
    SectionName,
    Settings,
    merge_settings,
    without_settings,
)
from pvdiag_app.session import Measurement
from pvdiag_app.ui.kit.fields import Field, add_field, field_for, value_of
from pvdiag_app.ui.kit.language import tr
from pvdiag_app.ui.kit.widgets import STRETCH, button, label, row
from pvdiag_app.ui.panels.session_settings import change_session_settings
from pvdiag_app.ui.state.workbench import Workbench
from pvdiag_app.workflows.analyzing.curves import check_curve_settings
from pvdiag_app.workflows.analyzing.reanalyze import session_settings

SCOPES = (tr("this measurement"), tr("the selected curves"), tr("the whole session"))


class SettingsForm:
    """Makes controls that show the value in force for the curve, and apply a change at once."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self.controls: dict[str, Field] = {}
        self._bound: dict[Name, Setting] = {}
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

    def control(self, section: SectionName, setting: Setting, width: int = 60) -> Field:
        widget = self.controls[setting.name] = field_for(setting, width)
        self._bound[section, setting.name] = setting
        widget.committed.connect(partial(self._apply, [(section, setting.name)]))
        return widget

    def rows(self, section: SectionName, settings: Mapping[str, Setting]) -> QFormLayout:
        form = QFormLayout()
        form.setVerticalSpacing(2)
        for setting in settings.values():
            add_field(form, setting, self.control(section, setting))
        return form

    def refresh(self) -> None:
        settings = settings_in_force(self._workbench)
        for (section, name), setting in self._bound.items():
            value: Any = settings.get(section, {}).get(name, setting.default)
            self.controls[name].show_value(value)

    def _apply_all(self) -> None:
        self._apply(list(self._bound))

    def _apply(self, names: list[Name]) -> None:
        try:
            values: Settings = {}
            for section, name in names:
                value = value_of(self._bound[section, name], self.controls[name])
                values.setdefault(section, {})[name] = value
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

    def _change(self, values: Settings, names: list[Name]) -> None:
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


def settings_in_force(workbench: Workbench) -> Settings:
    own = workbench.shown.curve.measurement.settings if workbench.shown.curve else {}
    return merge_settings(session_settings(workbench.session), own)
