"""The window's own words in the user's language, from a gettext catalogue."""

import gettext
from functools import cache
from importlib.resources import files

from PySide6.QtCore import QLocale

from pvdiag_app._folders import settings_folder


def tr(text: str) -> str:
    """Mark `text` for translation, and translate it. Fill in its `{fields}` afterwards."""
    return _catalogue().gettext(text)


def translated(title: str) -> str:
    """A title that is marked where its setting is declared."""
    return _catalogue().gettext(title)


@cache
def _catalogue() -> gettext.NullTranslations:
    """The user's own catalogue comes before one that ships with pvdiag."""
    # gettext reads the language from the environment, where Windows and macOS do not put it.
    for languages in (None, [QLocale.system().name()]):
        for folder in (settings_folder() / "locale", files("resources") / "locale"):
            try:
                return gettext.translation("pvdiag", str(folder), languages)
            except Exception:  # Missing or damaged, it must not keep the window from opening.
                continue
    return gettext.NullTranslations()
