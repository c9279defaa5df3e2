"""Qt for the commands that paint into a file."""

import sys

from PySide6.QtCore import QLoggingCategory
from PySide6.QtWidgets import QApplication


def start_without_display() -> QApplication | None:
    """Fonts need an application: start and return one, unless one runs. Main thread only."""
    if QApplication.instance() is not None:
        return None
    # Elsewhere the usual platform needs no display, and the offscreen one has no fonts.
    unseen = ["-platform", "offscreen", "-platformtheme", "none"]
    # It also warns of each window feature that it lacks, none of which a file needs.
    QLoggingCategory.setFilterRules("default.warning=false")
    return QApplication(["pvdiag", *(unseen if sys.platform == "linux" else [])])
