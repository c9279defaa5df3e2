"""Merges, the values that they set aside, and corrected positions, in words."""

import json
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from pvdiag_app._quantities import counted
from pvdiag_app.results.review_values import SetAsideValues
from pvdiag_app.session import Merged, Session, SetAside
from pvdiag_app.workflows.keeping.overrule import Overrule
from pvdiag_app.workflows.survey import Correction, TypedPlace

SET_ASIDE_TITLES = ("Of", "What", "Stands", "Changed", "Set aside", "Changed")
_UNITS = {"irradiance": "W/m²", "temperature": "°C", "wind_speed": "m/s"}
_DOCUMENTS = {
    "survey note ": "notes",
    "survey photo ": "photos",
    "survey logo": "logo",
    "survey": "plan",
    "overrule ": "overrulings",
    "baseline_": "baseline",
    "analysis_settings": "settings",
    "report cover": "report's cover",
}
_SWITCHES = {
    "deleted": ("not deleted", "deleted"),
    "position": ("not planned", "planned"),
    "skipped": ("not skipped", "skipped"),
    "baseline mark": ("not marked", "marked"),
}
_MOST_NAMED = 3


def edits_text(merged: Merged) -> str:
    """What a merge changed besides adding measurements. It is empty if nothing."""
    counts = {"correction": merged.corrected, "deletion": merged.deleted}
    parts = [counted(len(keys), noun) for noun, keys in counts.items() if keys]
    if merged.restored:
        parts.append(counted(len(merged.restored), "restored measurement"))
    kinds = {
        next((kind for start, kind in _DOCUMENTS.items() if name.startswith(start)), "")
        for name in merged.documents
    }
    if changed := [kind for kind in _DOCUMENTS.values() if kind in kinds]:
        parts.append(f"changes to the {_listed(changed)}")
    return f"Took in {_listed(parts)}." if parts else ""


def set_aside_text(items: Sequence[SetAside]) -> str:
    undated = sum(item.kept_time is None and item.other_time is None for item in items)
    text = f"The copies disagreed on {counted(len(items), 'value')}."
    if undated < len(items):
        text += " The later change stands, and the other is set aside."
    if undated:
        text += (
            f" An older pvdiag left {undated:,} of them undated, so the wrong value may stand: "
            "check what is set aside."
        )
    return text


def set_aside_values(session: Session, items: Sequence[SetAside]) -> list[SetAsideValues]:
    return [
        {
            "number": number,
            "key": item.owner if isinstance(item.owner, int) else None,
            "of": subject,
            "what": what,
            "stands": _value_text(item, what, item.kept),
            "stands_since": _local(item.kept_time),
            "set_aside": _value_text(item, what, item.other),
            "set_aside_since": _local(item.other_time),
        }
        for number, item in enumerate(items, 1)
        for subject, what in [_subject(session, item)]
    ]


def set_aside_row(values: SetAsideValues) -> list[str]:
    """The cells under `SET_ASIDE_TITLES`."""
    kept, other = (
        time[:16].replace("T", " ") if time else "undated"
        for time in (values["stands_since"], values["set_aside_since"])
    )
    return [values["of"], values["what"], values["stands"], kept, values["set_aside"], other]


def recovered_text(values: SetAsideValues) -> str:
    return (
        f"{values['of']}, {values['what']}: “{values['set_aside']}” stands now, and "
        f"“{values['stands']}” is set aside."
    )


def followed_text(correction: Correction) -> str:
    """What went along with moved measurements. It is empty if nothing."""
    sentences = []
    for (old, new), went in correction.followed.items():
        parts = [f"serial number {went.serial_number}"] * bool(went.serial_number)
        parts += ["the note"] * bool(went.notes)
        parts += [counted(went.photos, "photo")] * bool(went.photos)
        sentences.append(f"Moved {_listed(parts)}{f' from {old}' if old else ''} to {new}.")
    if (more := len(sentences) - _MOST_NAMED) > 0:
        sentences[_MOST_NAMED:] = [f"Likewise for {counted(more, 'more module')}."]
    return " ".join(sentences)


def respelt_text(place: TypedPlace) -> str:
    return " ".join(f"Took “{typed}” for {name}." for typed, name in place.respelt)


def unplanned_text(place: TypedPlace) -> str:
    """It is empty if the plan has every position."""
    names = [f"“{name}”" for name in place.unplanned[:_MOST_NAMED]]
    if more := len(place.unplanned) - len(names):
        names.append(f"{more:,} more")
    if not names:
        return ""
    return (
        f"The plan has no position {_listed(names)}; its names are like “{place.example}”. "
        "The map and the report show what is not planned as further modules."
    )


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _local(time: datetime | None) -> str | None:
    return time.astimezone().isoformat(timespec="seconds") if time else None


def _subject(session: Session, item: SetAside) -> tuple[str, str]:
    kind, _, rest = item.field.partition(" ")
    what = (rest if kind in ("sweep", "detail") else item.field).replace("_", " ")
    if isinstance(item.owner, int):
        entry = session.entry(item.owner)
        name = entry.position or entry.name or "Measurement"
        return f"{name} ({'curve' if entry.kind == 'iv' else 'spectrum'} {entry.key})", what
    if kind == "place":
        name, _, position = rest.partition(" ")
        return position, name.replace("_", " ")
    if kind == "mark":
        marked = (entry for entry in session.entries() if rest.endswith(entry.identity))
        return next((e.position or e.name for e in marked), "A measurement"), "baseline mark"
    if item.owner.startswith("survey note "):
        return item.owner.removeprefix("survey note "), "note"
    if item.owner.startswith("survey photo "):
        return item.owner.split(" ", 3)[-1], "photo"
    return "The session", item.owner.replace("_", " ") if kind == "whole" else what


def _value_text(item: SetAside, what: str, value: Any) -> str:
    if isinstance(value, Overrule):
        return f"{value.verdict}: {value.reason}"
    if what in _SWITCHES and not any(isinstance(own, str) for own in (item.kept, item.other)):
        return _SWITCHES[what][bool(value)]
    if isinstance(value, list) and (len(value) == 1 or item.field == "time"):
        value = value[0]
    if value is None or value == "":
        return "none"
    if isinstance(value, dict):
        if item.field in _UNITS and "start" in value:
            return f"{value['start']:g} {_UNITS[item.field]}"
        if "base64" in value:
            about = (value.get(name) for name in ("file_name", "kind", "caption"))
            return ", ".join(str(text) for text in about if text)
        value = value.get("text") or value.get("name") or value
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)[:200]
