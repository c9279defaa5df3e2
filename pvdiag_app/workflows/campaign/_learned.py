"""What a campaign has taught, kept in a file or a session, and lent to the diagnosis."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.campaign import (
    Coefficients,
    LearnedModel,
    NeuralNetwork,
    Osterwald,
    Scatter,
    SeenRange,
    restore_network,
    sound_samples,
)
from analysis.errors import PvdiagError
from pvdiag_app._atomic import replacing
from pvdiag_app._quantities import counted
from pvdiag_app.results.documents import plain
from pvdiag_app.results.studies.campaign import CampaignResult
from pvdiag_app.session import Session, is_session_file
from pvdiag_app.workflows.analyzing.baseline import (
    Baseline,
    Sound,
    imported_baseline,
    set_imported_baseline,
)

_FORMAT, _VERSION = "pvdiag-campaign-model", 1
_LARGEST_FILE = 20_000_000
_IN_SESSION = "campaign:"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Learned:
    """A module's model, and its network once trained. The names are empty where unknown."""

    model: LearnedModel
    network: NeuralNetwork | None = None
    position: str = ""
    module_name: str = ""
    cells_in_series: int | None = None
    simulated: bool = False


def write_model(learned: Learned, path: Path) -> None:
    with replacing(path) as file:
        file.write(json.dumps(_document(learned), allow_nan=False).encode())


def read_model(path: Path) -> Learned:
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(_LARGEST_FILE))
    except OSError as error:
        raise PvdiagError(
            f"{path}: it cannot be opened ({error.strerror}). Check the path and its rights."
        ) from error
    except (ValueError, RecursionError):
        stored = None
    return _restore(stored, path.name)


def saved_model(path: Path, position: str | None = None) -> Learned:
    """From a model file, or from a session, where `position` chooses among several."""
    if not is_session_file(path):
        return read_model(path)
    with Session.open(path, read_only=True) as session:
        positions = stored_positions(session)
        if position is None and len(positions) > 1:
            raise PvdiagError(f"{path.name} holds several models. Choose one with --position.")
        wanted = next(iter(positions), "") if position is None else position
        if stored := stored_campaign(session, wanted):
            return stored[0]
    raise PvdiagError(f"{path.name} holds no model of this module. Learn one with --save.")


def replace_model(learned: Learned, path: Path) -> str | None:
    """Write the model `in_place_of` the file's own, and give the notice."""
    before = None
    with suppress(PvdiagError):
        before = read_model(path) if is_model_file(path) else None
    learned, notice = in_place_of(before, learned)
    write_model(learned, path)
    return notice


def is_model_file(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return f'"{_FORMAT}"'.encode() in file.read(200)
    except OSError:
        return False


def in_place_of(before: Learned | None, learned: Learned) -> tuple[Learned, str | None]:
    """What to keep where `before` was, and a sentence on what that costs the user, if anything."""
    if before is None:
        return learned, None
    # The same model means the same curves, for which a trained network still holds.
    if learned.model == before.model:
        return replace(learned, network=learned.network or before.network), None
    notice = f"This replaces the model learned on {counted(before.model.curves, 'sweep')}"
    if before.network:
        notice += ", and its trained network"
    return learned, f"{notice}.{' Train again.' * bool(before.network and not learned.network)}"


def store_campaign(session: Session, learned: Learned, result: CampaignResult) -> None:
    """A session keeps one campaign for each position."""
    stored = {"learned": _document(learned), "result": result}
    session.set_document(_IN_SESSION + learned.position, stored)


def replace_campaign(session: Session, learned: Learned, result: CampaignResult) -> str | None:
    """Store the model `in_place_of` the session's own, and give the notice."""
    stored = None
    # Learning again is the way out of a damaged model.
    with suppress(PvdiagError):
        stored = stored_campaign(session, learned.position)
    learned, notice = in_place_of(stored[0] if stored else None, learned)
    store_campaign(session, learned, result)
    return notice


def stored_positions(session: Session) -> list[str]:
    names = session.document_names()
    return [name.removeprefix(_IN_SESSION) for name in names if name.startswith(_IN_SESSION)]


def stored_campaign(session: Session, position: str) -> tuple[Learned, CampaignResult] | None:
    stored = session.document(_IN_SESSION + position)
    if not isinstance(stored, dict):
        return None
    return _restore(stored.get("learned"), "The session's campaign"), stored["result"]


def as_baseline(learned: Learned) -> Baseline:
    samples = sound_samples(learned.model)
    return Baseline(
        f"from the model learned on {counted(learned.model.curves, 'sweep')}",
        tuple(Sound(learned.module_name, learned.position, sample) for sample in samples),
    )


def use_as_baseline(session: Session, learned: Learned) -> None:
    """Replace the imported baseline of the model's position."""
    baseline, before = as_baseline(learned), imported_baseline(session)
    others = [
        sound
        for sound in (before.sounds if before else ())
        if sound.position != learned.position or sound.kind != "iv"
    ]
    if before and others:
        name = before.name if "learned" in before.name else f"{before.name} and a learned model"
        baseline = Baseline(name, (*others, *baseline.sounds))
    set_imported_baseline(session, baseline)


def _document(learned: Learned) -> dict[str, object]:
    return {"format": _FORMAT, "version": _VERSION, **plain(learned)}


def _restore(stored: Any, subject: str) -> Learned:
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise PvdiagError(
            f"{subject}: it is not a campaign model, or is cut short. Give a file that "
            "pvdiag campaign --save-model or Save model wrote."
        )
    try:
        if stored["version"] > _VERSION:
            raise PvdiagError(f"{subject}: a newer pvdiag wrote this model. Update pvdiag.")
        cells = stored["cells_in_series"]
        return Learned(
            model=_model(stored["model"]),
            network=restore_network(stored["network"]) if stored["network"] else None,
            position=str(stored["position"]),
            module_name=str(stored["module_name"]),
            cells_in_series=int(cells) if cells else None,
            simulated=bool(stored["simulated"]),
        )
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise PvdiagError(f"{subject}: the model is damaged. Learn it again.") from error


def _model(stored: Mapping[str, Any]) -> LearnedModel:
    def numbers(section: str) -> dict[str, float]:
        values = {name: float(value) for name, value in stored[section].items()}
        if not all(map(math.isfinite, values.values())):
            raise ValueError(f"{section} holds what is not a number")
        return values

    coefficients, limits = numbers("coefficients"), SeenRange(**numbers("seen"))
    found = Coefficients(constant_shunt=bool(coefficients.pop("constant_shunt")), **coefficients)
    positive = found.photocurrent, found.saturation_current, found.ideality, found.resistance_shunt
    if min(*positive, found.resistance_series, limits.min_irradiance, limits.max_irradiance) <= 0:
        raise ValueError("a parameter is not positive")
    return LearnedModel(
        coefficients=found,
        osterwald=Osterwald(**numbers("osterwald")),
        seen=limits,
        scatter=Scatter(**numbers("scatter")),
        curves=int(stored["curves"]),
    )
