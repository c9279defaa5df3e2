"""What the documents of one session gain from those of another."""

from typing import Any

from pvdiag_app.session import _json
from pvdiag_app.session._contents import Row
from pvdiag_app.session._merging import history
from pvdiag_app.session._merging.editing import Documents
from pvdiag_app.session._merging.fields import ORDER, document_cell, document_fields

DELETED_ELSEWHERE = "deleted_elsewhere"
_DECISION = "overrule "
OUTVOTED = "outvoted "
"""Starts the name of a document that marks an overruling as set aside for another copy's."""


def document_gains(ours: Documents, theirs: Documents) -> dict[str, Row]:
    """The `value` and `edits` of each of our documents that is to change."""
    gained = {}
    for name in theirs.names():
        own, other = ours.row(name), theirs.row(name)
        if own != other and name != DELETED_ELSEWHERE:
            row = _joined(name, own, other)
            if row["value"] != own["value"] or _records(row) != _records(own):
                gained[name] = row
    for name in _outvoted(ours, theirs):
        if name not in ours.names() and name not in gained:
            gained[name] = {"value": b"true", "edits": b""}
    return gained


def _records(row: Row) -> history.Records:
    return history.read_records(row["edits"])


def _joined(name: str, ours: Row, theirs: Row) -> Row:
    if not (ours["value"] or _records(ours)):
        return theirs
    own, other = (document_fields(name, row["value"]) for row in (ours, theirs))
    joined = history.join_fields((own, _records(ours)), (other, _records(theirs)))
    orders = list(joined[ORDER].set_aside().values()) if ORDER in joined else []
    cell = document_cell(name, {field: one.value for field, one in joined.items()}, orders)
    shown = document_fields(name, cell)
    return {
        "value": ours["value"] if shown == own else cell,
        "edits": history.records_cell(history.records_of(joined, shown)),
    }


def _outvoted(ours: Documents, theirs: Documents) -> list[str]:
    """Every decision is kept and the latest stands, so only the disagreements need marking."""
    own, other = _standing_decisions(ours, theirs), _standing_decisions(theirs, ours)
    return sorted(
        f"{OUTVOTED}{identity} {min(own[identity][0], other[identity][0])}"
        for identity in own.keys() & other.keys()
        if own[identity][1] != other[identity][1]
    )


def _standing_decisions(documents: Documents, other: Documents) -> dict[str, tuple[str, Any]]:
    """By identity, the name and content of the last decision, unless `other` knows of it."""
    found: dict[str, tuple[str, Any]] = {}
    for name in sorted(documents.live_names()):
        stored = _json.decode(documents.row(name)["value"]) if name.startswith(_DECISION) else None
        if isinstance(stored, dict) and isinstance(stored.get("identities"), list):
            found |= dict.fromkeys(map(str, stored["identities"]), (name, stored.get("overrule")))
    return {identity: one for identity, one in found.items() if one[0] not in other.names()}
