"""Keeping serial numbers, notes and photos with their module when a position is corrected.

A note or photo belongs to the take that was the latest at its position when it was made, or else
to the first one there. A scanned serial number belongs to the first take that carries it. One from
the site's list describes the place, and stays.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from pvdiag_app.session import Document, Entry, Measurement, Merged, Session
from pvdiag_app.workflows.survey._attachments import note_name, noted_positions, photo_names
from pvdiag_app.workflows.survey._cover import survey_if_whole
from pvdiag_app.workflows.survey._survey import Position, Survey, survey_documents
from pvdiag_app.workflows.survey._takes import seconds_of, whole_takes

_THE_PLACE = ""
"""As the `take` of what was said of a position before any measurement was moved there."""


@dataclass(slots=True)
class Followed:
    """What went from one position to another."""

    serial_number: str = ""
    notes: int = 0
    photos: int = 0


@dataclass(slots=True)
class Correction:
    """`before` undoes it, if given to `correct`. `followed` is by old and new position."""

    before: dict[int, Measurement] = field(default_factory=dict)
    followed: dict[tuple[str, str], Followed] = field(default_factory=lambda: defaultdict(Followed))


def correct(
    session: Session, changed: Mapping[int, Measurement], into: Correction | None = None
) -> Correction:
    """`Session.update_many`, with the evidence of whatever moves, as one change.

    `into` is filled in even if `SaveFailed` is raised.
    """
    done, changed = into or Correction(), dict(changed)
    moves = {
        entry.key: changed[entry.key].position
        for entry in session.entries(changed)
        if changed[entry.key].position not in ("", entry.position)
    }
    documents: Document = {}
    if moves:
        site = _Site(session, moves, done)
        documents = site.attachments(
            {site.entries[key].position for key in moves} | {*moves.values()}
        )
        if survey := survey_if_whole(session):
            documents |= site.serial_numbers(survey, changed)
    done.before = dict(zip(changed, session.load_many(changed), strict=True))
    session.update_many(changed, documents=documents)
    return done


def reunite_evidence(session: Session, merged: Merged | None = None) -> Correction:
    """After a merge: one copy may have moved a module while the other added to its evidence.

    What moves becomes a part of `merged`, and is undone with it.
    """
    done = Correction()
    site = _Site(session, {}, done)
    documents = site.attachments({*noted_positions(session), *photo_names(session)})
    if survey := survey_if_whole(session):
        documents |= site.stray_serial_numbers(survey)
    session.amend_merge(merged or Merged(), documents)
    return done


class _Site:
    """The takes of each position before `moves`, which are new positions by key."""

    def __init__(self, session: Session, moves: Mapping[int, str], done: Correction) -> None:
        self._session, self._moves, self._followed = session, moves, done.followed
        self.entries = {entry.key: entry for entry in session.entries()}
        self.entries |= {entry.key: entry for entry in session.entries(moves)}
        self._by_identity = {entry.identity: entry for entry in self.entries.values()}
        self._at: dict[str, list[Entry]] = defaultdict(list)
        for entry in self.entries.values():
            self._at[entry.position].append(entry)

    def attachments(self, positions: Iterable[str]) -> Document:
        positions = sorted(set(positions) - {""})
        return self._notes(positions) | self._photos(positions)

    def serial_numbers(self, survey: Survey, changed: dict[int, Measurement]) -> Document:
        """The plan's document. Measurements whose number proves wrong are put in `changed`."""
        old = {position.name: position for position in survey.positions}
        new, arrivals = dict(old), []
        knows_lists = any(position.listed_serial_number for position in survey.positions)
        for key, name in self._moves.items():
            entry, number = self.entries[key], changed[key].serial_number
            source = old.get(entry.position, Position(entry.position))
            target = old.get(name, Position(name))
            typed = number != entry.serial_number
            if entry.serial_number and entry.serial_number == source.serial_number:
                # An older plan does not say what was listed, but no scan precedes a visit.
                listed = source.serial_number == source.listed_serial_number or (
                    not knows_lists and target.serial_number and not self._at[name]
                )
                if not listed and self._is_first_with_its_number(entry):
                    new[source.name] = replace(source, serial_number=source.listed_serial_number)
                    self._relabel_the_rest(source, changed)
                elif not typed:
                    number = ""
            if number:
                arrivals.append((entry, name, number))
            elif not typed:
                changed[key] = replace(changed[key], serial_number=target.serial_number)
        for entry, name, number in arrivals:
            target = new.get(name, Position(name))
            # The map shows a position's latest take, so the plan has that one's number.
            staying = [own for own in self._at[name] if own.key not in self._moves]
            latest = [take[0] for take in whole_takes([*staying, entry])[-1:]]
            superseded = any(
                (changed.get(own.key) or own).serial_number not in ("", number) for own in latest
            )
            if target.serial_number != number and not superseded:
                new[name] = replace(target, serial_number=number)
                self._followed[entry.position, name].serial_number = number
        self._refill(old, new, changed)
        return self._plan(survey, new)

    def stray_serial_numbers(self, survey: Survey) -> Document:
        """Hand a number at a position without measurements to the one that was measured with it."""
        new = {position.name: position for position in survey.positions}
        carried = {entry.serial_number: entry.position for entry in self.entries.values()}
        for source in survey.positions:
            number = source.serial_number
            if number in ("", source.listed_serial_number) or self._at[source.name]:
                continue
            target = new.get(carried.get(number, ""))
            if target and target.serial_number in ("", number):
                new[source.name] = replace(source, serial_number=source.listed_serial_number)
                new[target.name] = replace(target, serial_number=number)
                self._followed[source.name, target.name].serial_number = number
        return self._plan(survey, new)

    def _plan(self, survey: Survey, new: Mapping[str, Position]) -> Document:
        # A position that is not planned is on the map through its measurements alone.
        positions = tuple(new[position.name] for position in survey.positions)
        if positions == survey.positions:
            return {}
        return survey_documents(self._session, replace(survey, positions=positions))

    def _is_first_with_its_number(self, entry: Entry) -> bool:
        carriers = [e for e in self._at[entry.position] if e.serial_number == entry.serial_number]
        takes = whole_takes(carriers)
        return not takes or self._destination(takes[0][0]) == self._destination(entry)

    def _relabel_the_rest(self, source: Position, changed: dict[int, Measurement]) -> None:
        """Later takes at a position were given the number of the module that has left it."""
        for entry in self._at[source.name]:
            if entry.key not in self._moves and entry.serial_number == source.serial_number:
                own = changed.get(entry.key) or self._session.load(entry.key)
                if own.serial_number == source.serial_number:
                    changed[entry.key] = replace(own, serial_number=source.listed_serial_number)

    def _refill(
        self,
        old: Mapping[str, Position],
        new: dict[str, Position],
        changed: Mapping[int, Measurement],
    ) -> None:
        """A position whose number has left takes that of the module that stays there."""
        for name, position in old.items():
            if new[name] != position and new[name].serial_number == position.listed_serial_number:
                for take in whole_takes(e for e in self._at[name] if e.key not in self._moves):
                    if number := (changed.get(take[0].key) or take[0]).serial_number:
                        new[name] = replace(position, serial_number=number)

    def _destination(self, entry: Entry) -> str:
        return self._moves.get(entry.key, entry.position)

    def _placed(self, item: Document, position: str) -> tuple[str, Document]:
        """Where a note or photo belongs, and itself with its take named if that must be kept."""
        named = item.get("take")
        owner = self._by_identity.get(named) if isinstance(named, str) else None
        if owner is None and named != _THE_PLACE:
            firsts = [take[0] for take in whole_takes(self._at[position])] or self._at[position]
            owner = _latest_before(firsts, item.get("added"))
        destination = (owner and self._destination(owner)) or position
        if destination == position and position not in self._moves.values():
            return position, item
        return destination, item | {"take": owner.identity if owner else _THE_PLACE}

    def _notes(self, positions: Sequence[str]) -> Document:
        old = {position: self._note_parts(position) for position in positions}
        new: dict[str, list[Document]] = {position: [] for position in positions}
        arrivals = []
        for position, parts in old.items():
            for destination, part in (self._placed(part, position) for part in parts):
                if destination == position:
                    new[position].append(part)
                else:
                    arrivals.append((destination, part))
                    self._followed[position, destination].notes += 1
        for destination, part in arrivals:
            parts = new.setdefault(destination, self._note_parts(destination))
            parts += [part] * (part not in parts)
        return {note_name(at): _note(parts) for at, parts in new.items() if parts != old.get(at)}

    def _note_parts(self, position: str) -> list[Document]:
        stored = self._session.document(note_name(position))
        if not isinstance(stored, dict):
            return []
        parts = stored["parts"] if isinstance(stored.get("parts"), list) else [stored]
        return [part for part in parts if isinstance(part, dict) and part.get("text")]

    def _photos(self, positions: Sequence[str]) -> Document:
        names = photo_names(self._session)
        gone: Document = {}
        kept: Document = {}
        for position in positions:
            for name in names.get(position, ()):
                if not isinstance(stored := self._session.document(name), dict):
                    continue
                destination, photo = self._placed(stored, position)
                if destination != position:
                    gone[name] = None
                    kept[name.removesuffix(position) + destination] = photo | {
                        "position": destination
                    }
                    self._followed[position, destination].photos += 1
                elif photo != stored:
                    kept.setdefault(name, photo)
        return {**gone, **kept}


def _latest_before(entries: Sequence[Entry], time: Any) -> Entry | None:
    """The last of these that was measured by then, or else the first."""
    earlier: list[Entry] = []
    with suppress(TypeError, ValueError, OSError, OverflowError):
        # The time is stored in whole seconds.
        limit = datetime.fromisoformat(time).timestamp() + 1
        earlier = [entry for entry in entries if entry.time and seconds_of(entry) < limit]
    return earlier[-1] if earlier else next(iter(entries), None)


def _note(parts: list[Document]) -> Document | None:
    if len(parts) < 2:
        return next(iter(parts), None)
    return {"text": "\n".join(str(part["text"]) for part in parts), "parts": parts}
