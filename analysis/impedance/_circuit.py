"""Circuits in impedance.py's notation: parsing into a tree, and the tree's impedance."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import PvdiagError
from analysis.impedance._elements import ELEMENTS
from analysis.records import ComplexArray

MAX_ELEMENTS = 30


@dataclass(frozen=True, slots=True)
class Element:
    """A leaf of the tree: `name` is as typed ("CPE1") and `kind` is its symbol ("CPE")."""

    name: str
    kind: str

    @property
    def parameters(self) -> tuple[str, ...]:
        """The element's own name if it has one parameter, else "CPE1_0", "CPE1_1" and so on."""
        count = len(ELEMENTS[self.kind].units)
        return (self.name,) if count == 1 else tuple(f"{self.name}_{i}" for i in range(count))

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Series:
    """Two or more parts, one after another."""

    parts: tuple["Circuit", ...]

    def __str__(self) -> str:
        return "-".join(map(str, self.parts))


@dataclass(frozen=True, slots=True)
class Parallel:
    """Two or more parts, side by side."""

    parts: tuple["Circuit", ...]

    def __str__(self) -> str:
        return f"p({','.join(map(str, self.parts))})"


Circuit = Element | Series | Parallel


@dataclass(frozen=True, slots=True)
class NamedCircuit:
    """A circuit of the family: `name` for settings, `title` for menus, and its notation."""

    name: str
    title: str
    circuit: str


CIRCUIT_FAMILY = (
    NamedCircuit("rc", "One arc, R‖C", "L0-R0-p(R1,C1)"),
    NamedCircuit("cpe", "One arc, R‖CPE", "L0-R0-p(R1,CPE1)"),
    NamedCircuit("rc-rc", "Two arcs, both R‖C", "L0-R0-p(R1,C1)-p(R2,C2)"),
    NamedCircuit("rc-cpe", "Two arcs, R‖C and R‖CPE", "L0-R0-p(R1,C1)-p(R2,CPE2)"),
    NamedCircuit("cpe-cpe", "Two arcs, both R‖CPE", "L0-R0-p(R1,CPE1)-p(R2,CPE2)"),
    NamedCircuit("randles", "Randles, with Warburg diffusion", "L0-R0-p(R1-W1,C1)"),
)

_TOKEN = re.compile(r"p\s*\(|[A-Za-z]+[0-9]*(?:_[A-Za-z0-9]*)*|\S")
_ELEMENT = re.compile(r"([A-Za-z]+)[0-9]*(?:_[A-Za-z0-9]*)*")


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["", *reversed(_TOKEN.findall(text))]

    def fail(self, cause: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else self.text[:80] + "…"
        names = ", ".join(named.name for named in CIRCUIT_FAMILY)
        raise PvdiagError(
            f"The circuit '{shown}' cannot be read: {cause}. "
            f"Write it like R0-p(R1,C1), or name one of {names}."
        )

    def take(self, token: str) -> bool:
        found = self.tokens[-1] == token
        if found:
            self.tokens.pop()
        return found

    def expected(self, what: str) -> NoReturn:
        token = self.tokens[-1]
        self.fail(f"'{token}' stands where {what} belongs" if token else f"{what} is missing")

    def series(self) -> Circuit:
        parts = [self.part()]
        while self.take("-"):
            parts.append(self.part())
        return parts[0] if len(parts) == 1 else Series(tuple(parts))

    def part(self) -> Circuit:
        token = self.tokens[-1]
        if token.startswith("p") and token.endswith("("):
            self.tokens.pop()
            parts = [self.series()]
            while self.take(","):
                parts.append(self.series())
            if not self.take(")"):
                self.expected("a closing bracket")
            if len(parts) < 2:
                self.fail("p(…) needs two or more branches, with commas between them")
            return Parallel(tuple(parts))
        match = _ELEMENT.fullmatch(token)
        if match is None:
            self.expected("an element")
        if match[1] not in ELEMENTS:
            self.fail(f"'{token[:20]}' is none of the elements {', '.join(ELEMENTS)}")
        return Element(self.tokens.pop(), match[1])


@lru_cache(maxsize=256)
def parse_circuit(text: str) -> Circuit:
    """The tree of a family name or of impedance.py's notation; `str` of it gives the notation.

    Raises `PvdiagError` with what is wrong in the text.
    """
    family = {named.name: named.circuit for named in CIRCUIT_FAMILY}
    parser = _Parser(family.get(text.strip().lower(), text))
    if text.count("(") > MAX_ELEMENTS or text.count("-") + text.count(",") >= MAX_ELEMENTS:
        parser.fail(f"it has more than {MAX_ELEMENTS} elements")
    circuit = parser.series()
    if not parser.take(""):
        parser.expected("'-' or the end")
    names = [name for element in elements(circuit) for name in element.parameters]
    for name in names:
        if names.count(name) > 1:
            parser.fail(f"{name} appears twice, and each element needs a number of its own")
    return circuit


def elements(circuit: Circuit) -> Iterator[Element]:
    if isinstance(circuit, Element):
        yield circuit
    else:
        for part in circuit.parts:
            yield from elements(part)


def series_parts(circuit: Circuit) -> tuple[Circuit, ...]:
    return circuit.parts if isinstance(circuit, Series) else (circuit,)


def bare_leads(circuit: Circuit) -> list[str]:
    """The names of the resistors and inductors in series with all else, which may be zero."""
    parts = series_parts(circuit)
    return [part.name for part in parts if isinstance(part, Element) and part.kind in ("R", "L")]


def parameter_units(circuit: Circuit) -> dict[str, str]:
    """Each parameter's unit, by name, in the order of the notation."""
    return {
        name: unit
        for element in elements(circuit)
        for name, unit in zip(element.parameters, ELEMENTS[element.kind].units, strict=True)
    }


def evaluate(circuit: Circuit, values: Mapping[str, Any], s: Any) -> Any:
    """The impedance at s = jω. The values may be arrays that broadcast against `s`."""
    if isinstance(circuit, Element):
        return ELEMENTS[circuit.kind].impedance(s, *(values[n] for n in circuit.parameters))
    parts = [evaluate(part, values, s) for part in circuit.parts]
    if isinstance(circuit, Series):
        return sum(parts)
    shorted = np.any([z == 0 for z in np.broadcast_arrays(*parts)], axis=0)
    return np.where(shorted, 0, 1 / sum(np.where(np.isinf(z), 0, 1 / z) for z in parts))


def evaluate_with_slopes(
    circuit: Circuit, values: Mapping[str, Any], s: Any
) -> tuple[Any, list[Any]]:
    """The impedance, and its derivative by each parameter in the order of the notation."""
    if isinstance(circuit, Element):
        kind = ELEMENTS[circuit.kind]
        own = [values[name] for name in circuit.parameters]
        z = kind.impedance(s, *own)
        if kind.slopes is not None:
            return z, list(kind.slopes(s, z, *own))
        step = 1e-7
        return z, [
            (kind.impedance(s, *own[:i], value * (1 + step), *own[i + 1 :]) - z) / (value * step)
            for i, value in enumerate(own)
        ]
    parts = [evaluate_with_slopes(part, values, s) for part in circuit.parts]
    if isinstance(circuit, Series):
        return sum(z for z, _ in parts), [slope for _, slopes in parts for slope in slopes]
    total = 1 / sum(1 / z for z, _ in parts)
    return total, [slope * (total / z) ** 2 for z, slopes in parts for slope in slopes]


def circuit_impedance(
    circuit: str, parameters: Mapping[str, float], frequency: ArrayLike
) -> ComplexArray:
    """The impedance (Ω) of a circuit at `frequency` (Hz), given its parameters in SI units."""
    tree = parse_circuit(circuit)
    names = parameter_units(tree)
    missing = [name for name in names if parameters.get(name) is None]
    if missing:
        raise PvdiagError(f"The circuit {tree} needs a value for {', '.join(missing)}.")
    s = 2j * np.pi * np.asarray(frequency, dtype=float)
    with np.errstate(all="ignore"):
        z = evaluate(tree, {name: np.float64(parameters[name]) for name in names}, s)
    return np.asarray(z, dtype=complex)
