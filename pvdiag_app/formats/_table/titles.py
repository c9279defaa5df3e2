"""What a column title, or a preamble's key, says about its values."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from pvdiag_app.formats._table import _vocabulary as vocabulary
from pvdiag_app.formats._table.units import Unit, parse_quantity, parse_unit

NAMED, DERIVED, BY_UNIT = range(3)
POINT_ROLES = frozenset(
    {"voltage", "current", "density", "frequency", "real", "imaginary", "modulus", "phase"}
)
_ROLES_BY_UNIT = {"voltage", "current", "density", "frequency", "phase", "time", "power"}
_ROLES_BY_UNIT |= {"irradiance", "temperature"}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*\]|\{[^{}]*\}")
_UNIT_START = re.compile(r"\s+(?:in|en)\s+|\s*[/,]\s*|[\s_.:-]+|(?<=voltage|current)", re.I)
_CONDITION = re.compile(
    r"(?<![\d.,])(?:(?<!\w)-)?\d+(?:[.,]\d+)?[ _]?"
    r"(?:[km]?W[/_ ]?c?m\^?-?[2²]|suns?|[°º] ?C|deg ?C)(?![a-z])",
    re.IGNORECASE,
)
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "ı": "i", "ß": "ss"})
_PRIMES = str.maketrans({"′": "'", "’": "'", "‘": "'", "´": "'", "`": "'", "″": '"', "”": '"'})
_ROLE_WORDS = re.compile(
    "|".join(p.pattern for role, p in vocabulary.ROLES if role in POINT_ROLES) + "|^$"
)


@dataclass(frozen=True, slots=True)
class Title:
    """`role` is "" if unknown. Of columns with one role, those of the lowest `rank` are read.

    `label` is what is left without quantity and unit, and `negated` marks "-Im Z".
    """

    text: str = ""
    role: str = ""
    unit: Unit | None = None
    rank: int = NAMED
    label: str = ""
    negated: bool = False


@lru_cache(maxsize=4096)
def parse_title(text: str) -> Title:
    """Work out the role and unit of a title such as "Strom [mA]", "-Z''/kΩ" or "U_1"."""
    name = text.strip().lstrip("#%!").strip(" :=")[:200]
    conditions = _CONDITION.findall(name)
    bare = _CONDITION.sub(" ", name).strip()
    rest, unit, explicit = _take_unit(bare)
    role, rank = _role(rest, unit)
    fits = unit and rank != BY_UNIT and unit.dimension in vocabulary.DIMENSIONS.get(role, ())
    if unit and not explicit and len(unit.name) == 1 and not fits and role != "other":
        # The last letter of "V_A" or "Module A" is a label.
        plain = _role(bare, None)
        if plain[0] or unit.dimension != "voltage":
            rest, unit, (role, rank) = bare, None, plain
    if role in ("current", "density"):
        dense = unit.dimension == "density" if unit else vocabulary.DENSITY.search(_words(rest))
        role = "density" if dense else "current"
    elif role == "i_sc" and unit and unit.dimension == "density":
        role = "j_sc"
    elif role == "frequency" and not unit and re.search("omega|ω|angular", name, re.IGNORECASE):
        unit = parse_unit("rad/s")
    elif role in ("temperature", "wind") and unit and unit.dimension in ("phase", "time"):
        unit = parse_unit("°C" if role == "temperature" else "m/s")
    label = " ".join([_without_role(rest) if rank != BY_UNIT else rest, *conditions]).strip()
    negated = bool(re.search(r"(?:^|[\s:(_])[-−–]\s?[(a-zφθ]|minus|neg", rest, re.IGNORECASE))
    negated &= not re.search(r"\w\s[-−–]\s", rest)
    return Title(text.strip(), role, unit, rank, label if role else name, negated)


def parse_titles(names: Sequence[str]) -> list[Title]:
    """The titles of one table, where a lone letter takes its meaning from the others."""
    titles = [parse_title(name) for name in names]
    roles = {title.role for title in titles}
    for column, title in enumerate(titles):
        letter = title.text.lower() in ("x", "z", "r") and "frequency" not in roles
        if letter or (title.text == "A" and "voltage" not in roles):
            titles[column] = Title(title.text, label=title.text)
        elif _is_output_power(title):
            titles[column] = Title(title.text, "power", title.unit)
        elif title.text == "Id" and not roles & {"current", "density"}:
            titles[column] = Title(title.text, "current")
    return titles


def _is_output_power(title: Title) -> bool:
    """In a column, unlike a preamble, a power density is the cell's and not the light's."""
    if title.role == "light":
        return "power dens" in _words(title.text)
    return title.role == "irradiance" and title.rank == BY_UNIT and "mw" in title.text.lower()


def conditions_in(label: str) -> dict[str, float]:
    """The irradiance and temperature that a label such as "800 W/m² 25 °C" states."""
    found = (parse_quantity(text.replace("_", " ")) for text in _CONDITION.findall(label))
    return {unit.dimension: value * unit.scale for value, unit in filter(None, found)}


def columns_of(titles: Sequence[Title], *roles: str) -> list[int]:
    """The columns that have one of `roles`, and the best rank among those."""
    found = [n for n, title in enumerate(titles) if title.role in roles]
    best = min((titles[n].rank for n in found), default=NAMED)
    return [n for n in found if titles[n].rank == best]


def kind_of(titles: Sequence[Title]) -> str | None:
    """ "spectrum" or "iv" if the titles name all the columns that one needs."""
    roles = {title.role for title in titles}
    if "frequency" in roles and (roles >= {"real", "imaginary"} or roles >= {"modulus", "phase"}):
        return "spectrum"
    return "iv" if "voltage" in roles and roles & {"current", "density"} else None


def _take_unit(name: str) -> tuple[str, Unit | None, bool]:
    """The name without its unit, the unit, and whether it was set off as one."""
    for found in reversed(list(_BRACKETS.finditer(name))):
        # ZView titles its columns Z'(a) and Z''(b).
        if (unit := parse_unit(found[0])) and not re.match(r"(?i)z'+ ?\(a\)", name):
            return f"{name[: found.start()]} {name[found.end() :]}".strip(), unit, True
    for found in _UNIT_START.finditer(name):
        if found.start() and (unit := parse_unit(name[found.end() :])):
            return name[: found.start()], unit, bool(found[0].strip(" _.:-"))
    unit = parse_unit(name)
    if unit and unit.dimension in _ROLES_BY_UNIT and (len(name) > 1 or name == "A"):
        return (name if _role(name, None)[0] == unit.dimension else ""), unit, True
    return name, None, False


def _role(name: str, unit: Unit | None) -> tuple[str, int]:
    words = _words(name)
    rank = DERIVED if vocabulary.DERIVED.search(words) else NAMED
    misfit = ""
    for role in _matching_roles(name, words):
        if role == "other" or not unit or unit.dimension in vocabulary.DIMENSIONS.get(role, ()):
            if role == "light" and not unit:
                continue
            return role, rank
        misfit = misfit or role
    if unit and misfit in ("current", "voltage") and unit.dimension in ("current", "voltage"):
        return misfit, rank
    if unit and unit.dimension in _ROLES_BY_UNIT:
        return unit.dimension, NAMED if words == "e" else BY_UNIT
    return "", NAMED


def _matching_roles(name: str, words: str) -> Iterator[str]:
    if words == "t":
        yield from ("temperature", "time") if "T" in name else ("time", "temperature")
    if words == "id":
        yield "index"
    if name == "Im":
        yield from ("imaginary", "current")
    yield from (role for role, pattern in vocabulary.ROLES if pattern.search(words))


def _words(name: str) -> str:
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name.translate(_PRIMES))
    letters = unicodedata.normalize("NFKD", name.lower().translate(_LETTERS))
    name = unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))
    name = re.sub(r"z ?(?:''|\")|z[ _]?(?:double|dbl)[ _]?prime", " zimag ", name)
    name = re.sub(r"z ?'|z[ _]?prime", " zreal ", name)
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", name))
    return re.sub(r"\b(?:[ij] ?[vu]|[vu] ?i)\b ?", "", words).strip()


def _without_role(name: str) -> str:
    parts = re.split(r"([\s_:,()\[\]]+|(?<=[^\W\d])(?=\d))", name)
    kept = (p for n, p in enumerate(parts) if n % 2 or not _ROLE_WORDS.search(_words(p)))
    return re.sub(r"[\s()\[\]]+", " ", "".join(kept)).strip(" _:,-@")
