"""A converter's specification as a file, and its design as a result."""

import difflib
from dataclasses import MISSING, Field, asdict, fields
from pathlib import Path
from typing import Any

import resources
from analysis.converters import BoostSpecification, CukSpecification, design_boost, design_cuk
from analysis.errors import PvdiagError
from pvdiag_app._atomic import replacing
from pvdiag_app._toml import load_toml
from pvdiag_app.results.studies.converters import DesignResult

CONVERTERS = {"cuk": "Ćuk analyzer", "boost": "Interleaved boost"}
_SPECIFICATIONS: dict[str, Any] = {"cuk": CukSpecification, "boost": BoostSpecification}


def specification_fields(converter: str) -> tuple[Field[Any], ...]:
    """Each has "title", "unit" and "range" in its metadata."""
    return fields(_SPECIFICATIONS[converter])


def example_path(converter: str) -> Path:
    return Path(resources.__file__).parent / "converters" / f"{converter}.toml"


def read_specification(converter: str, path: Path | None = None) -> dict[str, float]:
    """The values in a file, or without one in the paper's example."""
    path = path or example_path(converter)
    try:
        values = load_toml(path, kind="specification", example="switching_frequency = 100e3")
        _specification(converter, values)
    except PvdiagError as error:
        raise PvdiagError(f"{path}: {error}") from error
    return values


def write_specification(path: Path, values: dict[str, float]) -> None:
    with replacing(path) as file:
        file.write("".join(f"{key} = {value!r}\n" for key, value in values.items()).encode())


def design(converter: str, values: dict[str, float]) -> DesignResult:
    spec = _specification(converter, values)
    if isinstance(spec, CukSpecification):
        return {"converter": "cuk", "specification": asdict(spec), **design_cuk(spec)}
    return {"converter": "boost", "specification": asdict(spec), **design_boost(spec)}


def _specification(converter: str, values: dict[str, float]) -> Any:
    known = {entry.name: entry for entry in specification_fields(converter)}
    example = f"`pvdiag design {converter} --example` prints a whole specification."
    for key in values:
        if key not in known:
            near = difflib.get_close_matches(key, known, n=1, cutoff=0.8)
            advice = f"Did you mean {near[0]}?" if near else example
            raise PvdiagError(f"A {converter} specification has no “{key:.60}”. {advice}")
    missing = [key for key, one in known.items() if one.default is MISSING and key not in values]
    if missing:
        raise PvdiagError(f"The specification lacks {', '.join(missing)}. {example}")
    return _SPECIFICATIONS[converter](**values)
