"""The JSON of the commands as types, and those types in the words of `public_surface.toml`."""

from types import NoneType, UnionType
from typing import Literal, TypedDict, Union, get_args, get_origin, get_type_hints, is_typeddict

from pvdiag_app.results import review_values as review
from pvdiag_app.results.fields import Readings
from pvdiag_app.results.measurement_values import CurveValues, SpectrumValues
from pvdiag_app.results.studies.bifacial import BifacialResult
from pvdiag_app.results.studies.campaign import CampaignResult
from pvdiag_app.results.studies.converters import DesignResult
from pvdiag_app.results.studies.instruments import Repeatability
from pvdiag_app.results.studies.simulation import CoFitResult, SimulationResult
from pvdiag_app.results.verdict_values import SiteFindingValues


class Analyze(TypedDict):
    measurements: list[CurveValues | SpectrumValues]
    site_findings: list[SiteFindingValues]


class Translate(TypedDict):
    procedure: int
    target: Readings
    measurements: list[review.TranslationValues]


class ModuleHistory(review.HistoryValues):
    serial_number: str | None
    site: str | None
    position: str | None


class History(TypedDict):
    modules: list[ModuleHistory]


class Listing(TypedDict):
    measurements: list[review.ListedValues]


class Survey(TypedDict):
    site_findings: list[SiteFindingValues]
    site: str | None
    address: str | None
    client: str | None
    operator: str | None
    module: str | None
    demo: bool
    counts: dict[str, int]
    next: str | None
    modules: list[review.ModuleValues]


PRINTED = (
    *(Analyze, Translate, History, Listing, Survey),
    *(review.ComparisonValues, review.StatisticsValues, review.SetAsideListValues, Repeatability),
    *(BifacialResult, CampaignResult, DesignResult, CoFitResult, SimulationResult),
)


def schema():
    """By record, a word `key:type` for each field of what the commands print."""
    records = {}

    def spelt(kind):
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            return "|".join(spelt(p) for p in parts if p is not NoneType) + "?" * (
                NoneType in parts
            )
        if origin is list:
            return f"[{spelt(parts[0])}]"
        if origin is dict:
            keys = "" if parts[0] is str else f"{spelt(parts[0])}:"
            return f"{{{keys}{spelt(parts[1])}}}"
        if origin is Literal:
            return "|".join(map(repr, parts)).replace(" ", "_")
        if not is_typeddict(kind):
            return kind.__name__
        words = [
            f"{key}{'?' * (key in kind.__optional_keys__)}:{spelt(hint)}"
            for key, hint in get_type_hints(kind).items()
        ]
        study = kind.__module__.partition(".studies.")[2]
        name = f"{study}-{kind.__name__.removesuffix('Values')}".lstrip("-")
        assert records.setdefault(name, words) == words, f"Two records are called {name}."
        return name

    for kind in PRINTED:
        spelt(kind)
    return records
