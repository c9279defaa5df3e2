"""Notes and photos of a module, and the site's logo.

Each is a document of its own, so a merge brings those of both sessions together. A name ends in
the position, which lets a list be made without loading a picture. `take` is the identity of
the measurement that it was made for, which it follows to another position.
"""

import base64
import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import TypedDict

from analysis.errors import PvdiagError
from pvdiag_app.session import Document, Session
from pvdiag_app.workflows.survey._images import Image, image_from
from pvdiag_app.workflows.survey._takes import whole_takes

PHOTO_KINDS = ("visual", "thermal", "electroluminescence")
_LOGO = "survey logo"
_NOTE, _PHOTO = "survey note ", "survey photo "


class _StoredImage(TypedDict):
    file_name: str
    media_type: str
    base64: str


@dataclass(frozen=True, slots=True)
class Photo:
    """`name` is its document's. `kind` is one of `PHOTO_KINDS`, or a later version's word."""

    name: str
    position: str
    kind: str
    caption: str
    image: Image


def note_name(position: str) -> str:
    return _NOTE + position


def note_of(session: Session, position: str) -> str:
    stored = session.document(note_name(position))
    return str(stored.get("text") or "") if isinstance(stored, dict) else ""


def noted_positions(session: Session) -> list[str]:
    return [name.removeprefix(_NOTE) for name in session.document_names() if name.startswith(_NOTE)]


def notes(session: Session) -> dict[str, str]:
    """The notes of every module that has any, by position."""
    positions = noted_positions(session)
    return {position: text for position in positions if (text := note_of(session, position))}


def set_note(session: Session, position: str, text: str) -> None:
    """Replace a module's notes. Empty text removes them."""
    if text != note_of(session, position):
        note = {"text": text, **_latest_take(session, position)}
        session.set_document(note_name(position), note if text.strip() else None)


def photo_name(position: str, image: Image) -> str:
    """The same picture of the same module has one name, so it is never kept twice."""
    return f"{_PHOTO}{hashlib.sha256(image.data).hexdigest()[:16]} {position}"


def add_photo(
    session: Session, position: str, image: Image, *, kind: str = "visual", caption: str = ""
) -> str:
    """Keep a picture with a module, and return its document's name."""
    if kind not in PHOTO_KINDS:
        raise PvdiagError(f"{kind} is no kind of photo. Choose from {', '.join(PHOTO_KINDS)}.")
    name = photo_name(position, image)
    added = datetime.now().astimezone().isoformat(timespec="seconds")
    head = session.document(name)
    if not isinstance(head, dict):
        head = {"added": added, **_latest_take(session, position)}
    head |= {"position": position, "kind": kind, "caption": caption}
    session.set_document(name, {**head, **_store(image)})
    return name


def remove_photo(session: Session, name: str) -> None:
    session.set_document(name, None)


def photo_names(session: Session) -> dict[str, list[str]]:
    """The documents of each position's photos. No picture is loaded."""
    found = defaultdict(list)
    for name in session.document_names():
        if name.startswith(_PHOTO):
            found[name.removeprefix(_PHOTO).partition(" ")[2]].append(name)
    return dict(found)


def photos_of(session: Session, position: str) -> list[Photo]:
    """A module's photos, oldest first. A damaged one is left out."""
    photos: list[tuple[str, Photo]] = []
    for name in photo_names(session).get(position, ()):
        stored = session.document(name)
        if image := _restore(stored):
            kind, caption = str(stored.get("kind") or "visual"), str(stored.get("caption") or "")
            photos.append((str(stored.get("added")), Photo(name, position, kind, caption, image)))
    # A merge or a move stores older photos after newer ones.
    return [photo for _, photo in sorted(photos, key=lambda pair: pair[0])]


def load_logo(session: Session) -> Image | None:
    return _restore(session.document(_LOGO))


def store_logo(session: Session, image: Image | None) -> None:
    """`None` removes the logo."""
    session.set_document(_LOGO, image and _store(image))


def _latest_take(session: Session, position: str) -> Document:
    takes = whole_takes(entry for entry in session.entries() if entry.position == position)
    return {"take": takes[-1][0].identity} if takes else {}


def _store(image: Image) -> _StoredImage:
    data = base64.b64encode(image.data).decode("ascii")
    return {"file_name": image.file_name, "media_type": image.media_type, "base64": data}


def _restore(stored: _StoredImage | None) -> Image | None:
    # The file may come from anyone, so its word for the media type is not taken.
    try:
        if stored is None:
            return None
        return image_from(base64.b64decode(stored["base64"]), str(stored.get("file_name") or ""))
    except (KeyError, TypeError, ValueError, PvdiagError):
        return None
