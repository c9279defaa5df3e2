"""The summary's site map."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from pvdiag_app.report import _svg
from pvdiag_app.report._svg import INK, MUTED, PAPER, WIDTH, Drawing, line, shape, text
from pvdiag_app.workflows.survey import STATES, ModuleStatus, by_string

STATE_NAMES = {state: state.capitalize() for state in STATES} | {"pending": "Not measured"}
_COLOURS = {"healthy": "#0a6b3d", "faulty": "#b3261e", "inconclusive": "#7a5400"}
_MOST_LABELLED = 120
_LONGEST_TITLE, _LONGEST_LABEL = 40, 12
_SMALL_TILE = 11


@dataclass(frozen=True, slots=True)
class SiteMap:
    """A page can end after any of `rows`. Without a `ruler` above them, each tile has a label."""

    key: Drawing
    ruler: Drawing | None
    rows: list[Drawing]


def site_map(status: Sequence[ModuleStatus]) -> SiteMap:
    strings = by_string(status)
    titles = {name: _shortened(name or "Modules", _LONGEST_TITLE) for name in strings}
    left = min(max(map(_width, titles.values())) + 12, WIDTH // 2)
    room, longest = WIDTH - left, max(strings.values(), key=len)
    labels = [one.position.label for one in longest]
    widest = max(_width(_shortened(one.position.label, _LONGEST_LABEL)) for one in status)
    # A large site does without labels if one ruler names the modules of every string.
    ruled = (
        len(status) > _MOST_LABELLED
        and len(longest) * (_SMALL_TILE + 1) <= room
        and widest < 4 * _SMALL_TILE
        and all(
            one.position.label == label
            for modules in strings.values()
            for one, label in zip(modules, labels, strict=False)
        )
    )
    if ruled:
        pitch, size = min(room // len(longest), 18), _SMALL_TILE
    else:
        pitch = max(min(44, room // len(longest)), widest + 2, 23)
        size = min(pitch - 3, 26)
    across = min(room // pitch, len(longest))
    width, rows = min(left + across * pitch + 8, WIDTH), []
    for name, modules in strings.items():
        for start in range(0, len(modules), across):
            row = modules[start : start + across]
            parts = [text("" if start else titles[name], 0, size / 2 + 4.5)]
            for place, module in enumerate(row):
                middle = left + (place + 0.5) * pitch
                parts.append(_tile(module.state, middle - size / 2, 1, size))
                if not ruled:
                    label = _shortened(module.position.label, _LONGEST_LABEL)
                    label += "†" * bool(module.overrule)
                    parts.append(text(label, middle, size + 11, anchor="middle", size=9))
            told = ", ".join(f"{one.position.name}: {STATE_NAMES[one.state]}" for one in row)
            rows.append(_svg.drawing(parts, width, size + (3 if ruled else 18), told))
    return SiteMap(_key(), _ruler(labels, left, pitch, width) if ruled else None, rows)


def _ruler(labels: Sequence[str], left: int, pitch: int, width: int) -> Drawing:
    parts = [
        text(label, left + (number - 0.5) * pitch, 10, anchor="middle", size=9)
        for number, label in enumerate(labels, 1)
        if number == 1 or number % 5 == 0
    ]
    return _svg.drawing(parts, width, 13, f"Modules {labels[0]} to {labels[-1]}")


def _key() -> Drawing:
    parts, left = [], 1
    for state, title in STATE_NAMES.items():
        parts += [_tile(state, left, 2, 13), text(title, left + 18, 12.5, size=10, fill=MUTED)]
        left += 34 + 5 * len(title)
    return _svg.drawing(parts, left, 24, "Key to the map")


def _tile(state: str, x: float, y: float, size: float) -> str:
    """What needs attention is dark, and each state has a sign, so a grey print loses nothing."""
    colour, dark = _COLOURS.get(state, MUTED), state in ("faulty", "inconclusive")
    ground = colour if dark else "#e8f4ed" if state == "healthy" else PAPER

    def at(*points: tuple[float, float]) -> list[tuple[float, float]]:
        return [(x + size * across, y + size * down) for across, down in points]

    sign = ""
    if state == "healthy":
        sign = line(at((0.27, 0.52), (0.44, 0.7), (0.74, 0.3)), colour, stroke_width=size / 10)
    elif state == "faulty":
        corners = " ".join(f"{a:.1f},{b:.1f}" for a, b in at((0.5, 0.22), (0.8, 0.75), (0.2, 0.75)))
        sign = shape("polygon", points=corners, fill=PAPER)
    elif state == "inconclusive":
        middle, foot = x + size / 2, y + 0.8 * size
        sign = text("?", middle, foot, anchor="middle", size=round(0.85 * size), fill=PAPER)
    elif state == "skipped":
        sign = line(at((0.27, 0.5), (0.73, 0.5)), INK, stroke_width=size / 10)
    return shape("rect", x=x, y=y, width=size, height=size, rx=2, fill=ground, stroke=colour) + sign


def _shortened(name: str, most: int) -> str:
    """Names of one site differ at their ends, so the middle goes."""
    return name if len(name) <= most else f"{name[: most - 7]}…{name[-6:]}"


def _width(words: str) -> int:
    """Roughly, in pixels: the font is the reader's."""
    wide = (unicodedata.east_asian_width(letter) in "WF" for letter in words)
    return round(6.5 * len(words) + 5 * sum(wide))
