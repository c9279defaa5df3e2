"""Finding a module by name, among the user's own and the CEC table's."""

import difflib
import heapq
import os
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.iv.expected import validate_module
from analysis.records import ModuleType
from pvdiag_app.library._cec import cec_table
from pvdiag_app.library._names import compact, pvlib_spelling, words
from pvdiag_app.library._saved import file_for, saved_modules
from pvdiag_app.library.module_file import read_module_file

_SUGGESTIONS = 5


def search_modules(text: str, *, limit: int = 50) -> list[ModuleType]:
    """Modules whose name holds every word of `text`: the user's own, then the closest first."""
    own = saved_modules()
    found = [own[index] for index in _ranked(text, [compact(m.name) for m in own], limit)]
    table = cec_table()
    return found + [table.module(i) for i in _ranked(text, table.keys, limit - len(found))]


def find_module(name_or_path: str | Path) -> ModuleType:
    """The module in a TOML file, or the saved or CEC module of that name.

    Case and punctuation do not matter, and the maker may be left out if the model is unique.
    "demo" is the module of the emulated instruments.
    """
    text = str(name_or_path).strip()
    if isinstance(name_or_path, Path) or text.lower().endswith(".toml"):
        return read_module_file(Path(os.path.expanduser(text)))  # noqa: PTH111 (it never raises)
    if not compact(text):
        raise PvdiagError("No module is named. Give a name from the library, or a TOML file.")
    own = saved_modules()
    matches = [module for module in own if module.name.casefold() == text.casefold()]
    if not matches and os.path.isfile(file_for(text)):  # noqa: PTH113 (it never raises)
        read_module_file(file_for(text))  # Damaged since it was saved: say how.
    if not matches and text.casefold() == "demo":
        from analysis.twin import DEMO_MODULE

        return DEMO_MODULE
    matches = matches or _named(text, own)
    if len(matches) == 1:
        validate_module(matches[0])
        return matches[0]
    if matches:
        names = [module.name for module in matches]
        raise PvdiagError(f"“{text}” fits several modules: {_listed(names)}. Give the full name.")
    if os.path.isfile(text):  # noqa: PTH113
        return read_module_file(Path(text))
    near = _near_names(text, own)
    advice = f"The nearest are {_listed(near)}. Name one" if near else "Check the name"
    raise PvdiagError(
        f"No module is called “{text}”. {advice}, or give its datasheet as a TOML file."
    )


def _ranked(text: str, keys: list[str], limit: int) -> list[int]:
    typed = words(text)
    found = list(range(len(keys)))
    for word in sorted(typed, key=len, reverse=True):
        found = [index for index in found if word in keys[index]]
    whole = "".join(typed)

    def rank(index: int) -> tuple[bool, bool, bool]:
        key = keys[index]
        return key != whole, not (key.startswith(whole) or key.endswith(whole)), whole not in key

    return heapq.nsmallest(limit, found, key=rank)


def _named(text: str, own: list[ModuleType]) -> list[ModuleType]:
    """The modules that `text` names, by the strictest reading that names any."""
    key, table = compact(text), cec_table()
    ending = [module for module in own if compact(module.name).endswith(key)]
    ending += [table.module(i) for i, name in enumerate(table.keys) if name.endswith(key)]
    spelt = text.replace("_ ", ", ").casefold()
    exact = [module for module in ending if module.name.casefold() == spelt]
    whole = [module for module in ending if compact(module.name) == key]
    as_in_pvlib = [module for module in whole if pvlib_spelling(module.name) == text]
    same_words = [module for module in whole if words(module.name) == words(text)]
    model = [module for module in ending if key in _tails(module.name)]
    matches = exact[:1] or as_in_pvlib[:1] or same_words or whole or model
    return [module for module in matches if module in own] or matches


def _tails(name: str) -> list[str]:
    parts = name.split()
    return [compact("".join(parts[start:])) for start in range(len(parts))]


def _near_names(text: str, own: list[ModuleType]) -> list[str]:
    if found := search_modules(text, limit=_SUGGESTIONS + 1):
        return [module.name for module in found]
    table, key = cec_table(), compact(text)[:100]
    names = [module.name for module in own] + table.names
    keys = [compact(module.name) for module in own] + table.keys
    # Shared triples of letters make a short list, since difflib is too slow for the whole table.
    triples = {key[start : start + 3] for start in range(len(key) - 2)}
    shared = [sum(map(name.__contains__, triples)) for name in keys]
    short_list = heapq.nlargest(100, range(len(keys)), key=shared.__getitem__)
    likeness = {
        names[index]: max(
            difflib.SequenceMatcher(None, key, tail).ratio() for tail in _tails(names[index])
        )
        for index in short_list
    }
    best = heapq.nlargest(_SUGGESTIONS, likeness, key=likeness.__getitem__)
    return [name for name in best if likeness[name] >= 0.65]


def _listed(names: list[str]) -> str:
    shown = ", ".join(f"“{name}”" for name in names[:_SUGGESTIONS])
    return shown + (" and more" if len(names) > _SUGGESTIONS else "")
