"""The widgets of declared settings. Each has `value`, `set_value` and the signal `committed`."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout

from analysis.settings import Setting, declared
from pvdiag_app.ui.kit.language import tr, translated
from pvdiag_app.ui.kit.widgets import STRETCH, NumberEdit, label, row


class _Switch(QCheckBox):
    committed = Signal()

    def __init__(self, setting: Setting) -> None:
        super().__init__(translated(setting.title))
        self._default = setting.default
        self.clicked.connect(self.committed)

    def value(self) -> bool:
        return self.isChecked()

    def set_value(self, value: bool | None) -> None:
        self.setChecked(self._default if value is None else value)

    show_value = set_value


class _Choice(QComboBox):
    committed = Signal()

    def __init__(self, setting: Setting, choices: Mapping[Any, str]) -> None:
        super().__init__()
        self._default, self._values = setting.default, list(choices)
        self.setAccessibleName(translated(setting.title))
        self.addItems([translated(title) for title in choices.values()])
        self.activated.connect(self.committed)

    def value(self) -> Any:
        return self._values[self.currentIndex()]

    def set_value(self, value: object) -> None:
        self.setCurrentIndex(self._values.index(value if value in self._values else self._default))

    show_value = set_value


Field = NumberEdit | _Switch | _Choice


def number_field(setting: Setting, width: int = 70) -> NumberEdit:
    """Left empty, it shows its default in grey."""
    assert setting.range
    default = tr("auto") if setting.default is None else f"{setting.default:g}"
    return NumberEdit(translated(setting.title), *setting.range, placeholder=default, width=width)


def field_for(setting: Setting, width: int = 70) -> Field:
    if setting.range:
        return number_field(setting, width)
    widget = _Choice(setting, setting.choices) if setting.choices else _Switch(setting)
    widget.set_value(None)
    return widget


def value_of(setting: Setting, widget: Field) -> Any:
    """An empty box stands for the default. Raises `PvdiagError` for a number out of range."""
    value: Any = widget.value()
    if value is None and setting.range:
        return setting.default
    return int(value) if setting.whole and value.is_integer() else value


def add_field(form: QFormLayout, setting: Setting, widget: Field) -> None:
    if isinstance(widget, _Switch):
        form.addRow(widget)
    else:
        line = row(widget, label(setting.unit), STRETCH)
        line.setSpacing(6)
        form.addRow(translated(setting.title), line)


class Fields(dict[str, Field]):
    """A row of `form` for each ordinary setting of the dataclass `kind`."""

    def __init__(self, kind: type, form: QFormLayout, width: int = 70) -> None:
        self.settings = declared(kind, "")
        for name, setting in self.settings.items():
            self[name] = field_for(setting, width)
            add_field(form, setting, self[name])

    def given(self) -> dict[str, Any]:
        """The numbers typed, and what else is off its default. Raises `PvdiagError` for a typo."""
        return {
            name: value_of(setting, self[name])
            for name, setting in self.settings.items()
            if self[name].value() != (None if setting.range else setting.default)
        }

    def set_values(self, values: Mapping[str, Any]) -> None:
        """What `values` lacks goes back to its default."""
        for name, widget in self.items():
            widget.set_value(values.get(name))
