"""The I-V settings that the window and the command line treat as a group."""

from collections.abc import Iterable

from analysis.iv import IVSettings
from analysis.settings import declared
from pvdiag_app.session import Document

Name = tuple[str, str]
"""A setting's section and its name there."""

FILTERS = {each.flag.split()[1]: each for each in declared(IVSettings, "filter").values()}
"""By the reason that a result gives under `left_out`."""


def without_settings(settings: Document, names: Iterable[Name]) -> Document:
    dropped = set(names)
    left = {
        section: {name: value for name, value in values.items() if (section, name) not in dropped}
        for section, values in settings.items()
    }
    return {section: values for section, values in left.items() if values}
