"""The circuit elements, with the symbols, parameter order and equations of impedance.py."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

EXPONENT = "exponent"


@dataclass(frozen=True, slots=True)
class ElementKind:
    """One kind of element.

    `impedance` takes s = jω and the parameters. `typical` takes a resistance, a time and an
    exponent, and gives parameters with which the element has about that resistance at ω = 1/time.
    `slopes` takes s, Z and the parameters and gives ∂Z/∂parameter; without it, differences serve.
    """

    units: tuple[str, ...]
    impedance: Callable[..., Any]
    typical: Callable[..., tuple[Any, ...]]
    slopes: Callable[..., tuple[Any, ...]] | None = None


def _coth_over(x: Any) -> Any:
    return 1 / (x * np.tanh(x))


def _finite_gerischer(s: Any, resistance: Any, time: Any, thickness: Any) -> Any:
    root = np.sqrt(1 + s * time)
    return resistance / (root * np.tanh(thickness * root))


def _porous_electrode(s: Any, first: Any, second: Any, rate: Any, time: Any) -> Any:
    root = np.sqrt(rate + s * time)
    decay = np.exp(-root)  # 1/sinh written so that it cannot overflow
    return first * _coth_over(root) + second * 2 * decay / (root * (1 - decay**2))


ELEMENTS: dict[str, ElementKind] = {
    "R": ElementKind(
        ("Ω",),
        lambda s, r: r + 0 * s,
        lambda r, t, a: (r,),
        lambda s, z, r: (np.ones_like(z),),
    ),
    "C": ElementKind(
        ("F",),
        lambda s, c: 1 / (s * c),
        lambda r, t, a: (t / r,),
        lambda s, z, c: (-z / c,),
    ),
    "L": ElementKind(
        ("H",),
        lambda s, inductance: s * inductance,
        lambda r, t, a: (r * t,),
        lambda s, z, inductance: (s * np.ones_like(z),),
    ),
    # Constant-phase element
    "CPE": ElementKind(
        ("S·s^α", EXPONENT),
        lambda s, q, a: np.exp(-a * np.log(s)) / q,
        lambda r, t, a: (t**a / r, a),
        lambda s, z, q, a: (-z / q, -z * np.log(s)),
    ),
    # Semi-infinite Warburg element
    "W": ElementKind(
        ("Ω/√s",),
        lambda s, coefficient: coefficient * np.sqrt(2 / s),
        lambda r, t, a: (r / np.sqrt(2 * t),),
        lambda s, z, coefficient: (z / coefficient,),
    ),
    # Open Warburg element
    "Wo": ElementKind(
        ("Ω", "s"),
        lambda s, r, t: r * _coth_over(np.sqrt(s * t)),
        lambda r, t, a: (r, t),
    ),
    # Short Warburg element
    "Ws": ElementKind(
        ("Ω", "s"),
        lambda s, r, t: r * np.tanh(np.sqrt(s * t)) / np.sqrt(s * t),
        lambda r, t, a: (r, t),
    ),
    # Modified inductor
    "La": ElementKind(
        ("Ω^(1/α)·s", EXPONENT),
        lambda s, inductance, a: (s * inductance) ** a,
        lambda r, t, a: (t * r ** (1 / a), a),
    ),
    # Gerischer element
    "G": ElementKind(
        ("Ω", "s"),
        lambda s, r, t: r / np.sqrt(1 + s * t),
        lambda r, t, a: (r, t),
    ),
    # Finite Gerischer element
    "Gs": ElementKind(
        ("Ω", "s", ""),
        _finite_gerischer,
        lambda r, t, a: (r, t, a**4),
    ),
    # RC element
    "K": ElementKind(("Ω", "s"), lambda s, r, t: r / (1 + s * t), lambda r, t, a: (r, t)),
    # Depressed arc
    "Zarc": ElementKind(
        ("Ω", "s", EXPONENT),
        lambda s, r, t, a: r / (1 + (s * t) ** a),
        lambda r, t, a: (r, t, a),
    ),
    # Transmission line
    "TLMQ": ElementKind(
        ("Ω", "S·s^α", EXPONENT),
        lambda s, r, q, a: r * _coth_over(np.sqrt(r * q * s**a)),
        lambda r, t, a: (r, t**a / r, a),
    ),
    # Porous electrode
    "T": ElementKind(
        ("Ω", "Ω", "", "s"),
        _porous_electrode,
        lambda r, t, a: (r, r * a / 2, a**4, t),
    ),
}
