"""Looking things up in a session's tables, from any thread."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from analysis.errors import PvdiagError
from pvdiag_app.session import _json
from pvdiag_app.session._contents import View, batches
from pvdiag_app.session._entry import Entry, read_entries
from pvdiag_app.session._layout import DOCUMENTS, MEASUREMENTS
from pvdiag_app.session._store import Store
from pvdiag_app.session.errors import damaged


@contextmanager
def decoding(store: Store) -> Iterator[None]:
    """Cells that pass their checksums can still be nonsense, if another program wrote them."""
    try:
        yield
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise damaged(store.path, "one of its records cannot be understood") from error
    except OSError as error:
        raise PvdiagError(
            f"The working copy of {store.path} cannot be read: {error}. Open the session again."
        ) from error


def known(store: Store, keys: Iterable[int]) -> list[int]:
    """The keys as plain integers, each of which is in the session."""
    store.require_open()
    keys, present = list(keys), store.contents.keys[MEASUREMENTS]
    for key in keys:
        if key not in present:
            raise PvdiagError(
                f"{store.path or 'The session'} has no measurement {key!r}. Choose a listed one."
            )
    return [int(key) for key in keys]


def view_of(store: Store, keys: Sequence[int]) -> View:
    with store.reading:
        store.require_open()
        return store.contents.view_of(MEASUREMENTS, keys)


def entries(store: Store, keys: Sequence[int]) -> list[Entry]:
    found: list[Entry] = []
    for batch in batches(keys, 256):
        with store.reading:
            store.require_open()
            cached = {key: store.entries[key] for key in batch if key in store.entries}
            missing = [key for key in batch if key not in cached]
            view = store.contents.view_of(MEASUREMENTS, missing)
        if missing:
            with decoding(store):
                fresh = read_entries(view, missing)
            with store.reading:
                if store.contents.state == view.state:
                    store.entries.update(fresh)
            cached |= fresh
        found += [cached[key] for key in batch]
    return found


def document_keys(store: Store) -> dict[str, int]:
    store.require_open()
    with store.reading:
        keys = store.contents.live(DOCUMENTS)
        view = store.contents.view_of(DOCUMENTS, keys)
    with decoding(store):
        names = map(_json.decode_text, view.cells(DOCUMENTS, "name", keys))
        return dict(zip(names, keys, strict=True))


def document_cell(store: Store, name: str) -> bytes:
    """The document's JSON, or nothing if there is none of that name."""
    key = document_keys(store).get(name)
    if key is None:
        return b""
    with store.reading:
        view = store.contents.view_of(DOCUMENTS, [key])
    with decoding(store):
        return view.cells(DOCUMENTS, "value", [key])[0]
