"""Colours and style. The plot colours are Okabe and Ito's, which colour-blind eyes tell apart.

The names below hold the colours of the theme in use, so read them when drawing, not on import.
"""

import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEMES = ("sunlight", "dark")
TOUCH_SIZE = 40
"""In logical pixels: about 9 mm on a field laptop."""

INK = "#05090d"
MUTED = "#3d4852"
PAPER = "#ffffff"
STRIPE = "#f7f8fa"
PANEL = "#f1f3f6"
RULE = "#aab3bd"
ACCENT = "#0b5a94"
PRESSED = "#083f69"
NOTE_GROUND = "#fff4d6"
ALARM_GROUND = "#fde7e5"

MEASURED = "#0072b2"
FITTED = INK
POWER = "#d55e00"
EXPECTED = "#009e73"
LEFT_OUT = "#6b757f"
EVIDENCE = "#e69f00"
SERIES: tuple[str, ...] = (MEASURED, POWER, EXPECTED, "#cc79a7", EVIDENCE, "#56b4e9", MUTED)

GOOD = "#0a6b3d"
BAD = "#b3261e"
DOUBT = "#7a5400"
VERDICT_COLOURS = {"healthy": GOOD, "faulty": BAD, "inconclusive": DOUBT}
VERDICT_SHAPES = {"healthy": "✓", "faulty": "▲", "inconclusive": "?"}

# No colour stands twice here, so whatever is already drawn can be turned into the other theme.
_DARK = {
    INK: "#eef2f6",
    MUTED: "#b4bfca",
    PAPER: "#14191f",
    STRIPE: "#1b2128",
    PANEL: "#262d35",
    RULE: "#5a6672",
    ACCENT: "#7cc0f5",
    PRESSED: "#b5dcfa",
    NOTE_GROUND: "#43380f",
    ALARM_GROUND: "#4d201d",
    MEASURED: "#4aa8e8",
    POWER: "#f5853a",
    EXPECTED: "#2cc79b",
    LEFT_OUT: "#8c97a2",
    EVIDENCE: "#f0b429",
    SERIES[3]: "#e39ac3",
    SERIES[5]: "#b3e2fb",
    GOOD: "#63d69b",
    BAD: "#ff8f87",
    DOUBT: "#ebc55f",
}
_INTO = {"dark": _DARK, "sunlight": {dark: light for light, dark in _DARK.items()}}
_NAMES = [name for name, value in globals().items() if isinstance(value, str) and value in _DARK]

current = "sunlight"


def in_theme(colour: QColor, theme: str) -> QColor:
    """The counterpart in `theme` of a colour of either theme, as translucent as it was."""
    turned = QColor(_INTO[theme].get(colour.name(), colour.name()))
    turned.setAlpha(colour.alpha())
    return turned


def apply_theme(application: QApplication, theme: str = "sunlight") -> None:
    """Widgets that keep colours of their own turn them when their palette changes."""
    global current, SERIES
    current, into = theme, _INTO[theme]
    globals().update({name: into.get(globals()[name], globals()[name]) for name in _NAMES})
    SERIES = tuple(into.get(colour, colour) for colour in SERIES)
    VERDICT_COLOURS.update(healthy=GOOD, faulty=BAD, inconclusive=DOUBT)
    if not application.styleSheet():
        application.setStyle("Fusion")
    # From Qt 6.8, this turns the title bar and the outlines of Fusion's controls too.
    if hasattr(hints := application.styleHints(), "setColorScheme"):
        hints.setColorScheme(Qt.ColorScheme.Dark if theme == "dark" else Qt.ColorScheme.Light)
    application.setPalette(_palette())
    application.setStyleSheet(_style())
    for widget in application.allWidgets():
        if own := widget.styleSheet():
            widget.setStyleSheet(re.sub("#[0-9a-f]{6}", lambda old: into.get(old[0], old[0]), own))


def _palette() -> QPalette:
    palette = QPalette(QColor(PANEL), QColor(PANEL))
    role = QPalette.ColorRole
    for part, colour in {
        role.Base: PAPER,
        role.AlternateBase: STRIPE,
        role.Text: INK,
        role.WindowText: INK,
        role.ButtonText: INK,
        role.PlaceholderText: LEFT_OUT,
        role.Highlight: ACCENT,
        role.HighlightedText: PAPER,
        role.Accent: ACCENT,
        role.Link: ACCENT,
        role.LinkVisited: ACCENT,
    }.items():
        palette.setColor(part, QColor(colour))
    for part in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(LEFT_OUT))
    return palette


def _style() -> str:
    return f"""
QPushButton[role="primary"] {{
    background: {ACCENT}; color: {PAPER}; border: 2px solid {ACCENT}; border-radius: 5px;
    padding: 10px 16px; font-weight: bold;
}}
QPushButton[role="primary"]:hover {{ background: {PRESSED}; }}
QPushButton[role="primary"]:focus {{ background: {PRESSED}; border-color: {EVIDENCE}; }}
QPushButton[role="primary"]:disabled {{ background: {RULE}; color: {INK}; border-color: {RULE}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QDialogButtonBox QPushButton {{ min-height: {TOUCH_SIZE - 8}px; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked {{
    width: 12px; height: 12px; border: 1px solid {LEFT_OUT}; background: {PAPER};
}}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QRadioButton::indicator:checked {{
    width: 12px; height: 12px; border: 1px solid {ACCENT}; border-radius: 7px;
    background: qradialgradient(
        cx: 0.5, cy: 0.5, fx: 0.5, fy: 0.5, radius: 0.5, stop: 0.6 {ACCENT}, stop: 0.72 {PAPER}
    );
}}
QLabel[role="heading"] {{ font-weight: bold; }}
QLabel[role="title"] {{ font-weight: bold; font-size: 15pt; }}
QLabel[role="hint"] {{ color: {MUTED}; }}
QLabel[role="readout"] {{ background: {PAPER}; padding: 0 3px; }}
QLabel[role="error"] {{ color: {BAD}; }}
QLineEdit[invalid="true"] {{ border: 2px solid {BAD}; }}
QMenu {{ background: {PAPER}; border: 1px solid {LEFT_OUT}; }}
QMenu::item:selected:enabled {{ background: {ACCENT}; color: {PAPER}; }}
QToolTip {{ background: {PAPER}; color: {INK}; border: 1px solid {MUTED}; }}
QFrame[role="focus"] {{ border: 2px solid {ACCENT}; }}
QFrame[role="banner"] {{ background: {NOTE_GROUND}; border-bottom: 1px solid {EVIDENCE}; }}
QFrame[role="banner"][severe="true"] {{
    background: {ALARM_GROUND}; border-bottom: 1px solid {BAD};
}}
QTabBar::tab {{ height: 28px; }}
QTabBar::tab:selected {{ color: {ACCENT}; }}
QTabBar[role="workspaces"]::tab {{
    height: {TOUCH_SIZE - 3}px; padding: 0 12px; border: none;
    border-bottom: 3px solid transparent; font-weight: bold; color: {MUTED};
}}
QTabBar[role="workspaces"]::tab:selected {{ color: {ACCENT}; border-bottom-color: {ACCENT}; }}
"""
