"""A stored verdict in words, the same in the window and on the command line."""

import math
from collections import defaultdict

from analysis.diagnosis import Fault
from pvdiag_app.session import Document

_REFERENCES = {
    "baseline": "the baseline",
    "neighbours": "its neighbours",
    "datasheet": "the datasheet",
    "bifacial": "the datasheet with rear light",
}


def watts(value: float | None, *, whole: float | None = None) -> str:
    """To about a thousandth of the `whole` power, which tells a module from a laboratory cell."""
    if value is None:
        return "unknown cost"
    digits = 1 if not whole or whole <= 0 else min(max(2 - math.floor(math.log10(whole)), 1), 9)
    digits = 0 if abs(value) >= 99.95 else digits
    return f"{value:z.{digits}f} W".replace("-", "−")


def loss_parts(values: Document) -> list[tuple[str, float]]:
    """Watts by cause, then the remainder. They add up to expected less measured power."""
    remainder = values["diagnosis"].get("remainder")
    if remainder is None:
        return []
    parts = [
        (Fault(finding["fault"]).label.capitalize(), finding["power_loss"] or 0.0)
        for finding in values["findings"]
    ]
    return [*parts, ("Remainder", remainder)]


def alternatives_text(finding: Document) -> str:
    names = [Fault(name).label for name in finding["alternatives"]]
    return f"Cannot be told for sure from {' or '.join(names)}." if names else ""


def reference_text(diagnosis: Document) -> str:
    if not diagnosis.get("basis"):
        return ""
    subject = " and ".join(diagnosis["basis"]).capitalize()
    kind, name = diagnosis["reference"]["kind"], diagnosis["reference"]["name"]
    if kind == "none":
        return f"{subject} judged by shape alone, with no reference."
    return f"{subject} against {_REFERENCES.get(kind, kind)}{f': {name}' if name else ''}."


def caveats(diagnosis: Document) -> list[str]:
    """Notes, estimates and the checks that were not made."""
    lines = list(diagnosis.get("notes", ()))
    estimated = diagnosis.get("estimated", {})
    if guesses := [
        f"{estimated[name]:z.0f} {unit}"
        for name, unit in (("irradiance", "W/m²"), ("temperature", "°C"))
        if estimated.get(name) is not None
    ]:
        lines.append(f"Estimated from the curve: {' and '.join(guesses)}.")
    by_reason = defaultdict(list)
    for fault, why in diagnosis.get("not_checked", {}).items():
        by_reason[why].append(Fault(fault).label)
    return lines + [f"Not checked: {', '.join(names)} ({why})." for why, names in by_reason.items()]
