"""Choosing the best reference for each measurement.

That is the unit's own earlier sweeps, else the rest of the baseline, its neighbours, the datasheet
or none. The choice rests on everything in the session or the call, never on the batch at hand.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice

from analysis import diagnosis
from analysis.diagnosis import (
    CurveSample,
    Reference,
    SpectrumSample,
    Thresholds,
    curve_sample,
    datasheet_reference,
    learn_reference,
    spectrum_sample,
)
from analysis.records import ModuleType, same_type
from pvdiag_app._quantities import counted
from pvdiag_app.results.diagnosis_settings import Rules
from pvdiag_app.results.verdict_values import SiteFindingValues
from pvdiag_app.session import Entry, Measurement
from pvdiag_app.workflows.analyzing._candidates import NO_CANDIDATES, RANKS, Candidates
from pvdiag_app.workflows.analyzing._provenance import Consulted, Inputs
from pvdiag_app.workflows.analyzing._sound_samples import sound_curves, sound_spectrum
from pvdiag_app.workflows.analyzing._soundness import (
    LEAST_IN_CONSENSUS,
    consensus,
    fails_datasheet,
)
from pvdiag_app.workflows.analyzing.baseline import sound_of_each
from pvdiag_app.workflows.analyzing.mounting import concerns

OwnReference = Callable[[Measurement], Reference | None]
"""Gives a reference that outranks the others, or `None`. It should return the same object for
measurements that share one, so that they are judged as a batch."""

_Sample = CurveSample | SpectrumSample
# A reference without each one of many neighbours would be slow to learn, so they leave in turns.
_MOST_TURNS = 12
_MOST_AHEAD = 256


@dataclass(frozen=True, slots=True)
class Choice:
    """`neighbours` counts those that it was learned from. `warnings` are sentences on it."""

    reference: Reference | None = None
    neighbours: int | None = None
    warnings: tuple[str, ...] = ()
    site: SiteFindingValues | None = None


@dataclass(slots=True)
class _Neighbourhood:
    """The sound neighbours' samples by position, and by turn the reference without that turn."""

    samples: dict[str, _Sample] = field(default_factory=dict)
    site: SiteFindingValues | None = None
    without: dict[int | None, Choice] = field(default_factory=dict)


class References:
    """`entries` may add to the listing those that are to be judged, but have been deleted."""

    def __init__(
        self, inputs: Inputs, own: OwnReference | None = None, entries: Sequence[Entry] = ()
    ) -> None:
        self._inputs, self._own, self.cloud = inputs, own, inputs.cloud
        self._entries = {entry.key: entry for entry in (*inputs.listing, *entries)}
        self._consulted: dict[int, Consulted] = defaultdict(Consulted)
        self._baselines: dict[tuple[object, ...], Choice] = {}
        self._neighbourhoods: dict[tuple[object, ...], _Neighbourhood] = {}
        self._samples: dict[int, _Sample | None] = {}
        self._rated = cache(datasheet_reference)
        self._warned = cache(lambda reference, text: replace(reference, caveat=text))
        self.chosen: dict[int, Choice] = {}
        """By key, the last choice made."""

    def made_from(self, group: Sequence[int]) -> str:
        """Once the group with these keys has been judged."""
        each = [self._consulted.pop(key, Consulted()) for key in group]
        consulted = Consulted(
            {source for one in each for source in one.sources},
            {least for one in each for least in one.least},
            any(one.own for one in each),
        )
        return self._inputs.made_from([self._entries[key] for key in sorted(group)], str(consulted))

    def join(self, keys: Sequence[int]) -> None:
        """A joint verdict names the reference of the first, and has the warnings of all."""
        if choices := [self.chosen[key] for key in keys if key in self.chosen]:
            warnings = tuple(dict.fromkeys(text for one in choices for text in one.warnings))
            self.chosen.update(dict.fromkeys(keys, replace(choices[0], warnings=warnings)))

    def choose(self, key: int, measurement: Measurement, rules: Rules) -> Reference | None:
        choice = self._best(key, measurement, rules) if rules.use == "best" else Choice()
        reference, module = choice.reference, measurement.module
        if reference is None and module and rules.use != "none":
            reference = self._rated(module)
        warnings = choice.warnings
        if reference and reference.caveat:
            warnings = (*warnings, reference.caveat)
        if reference and choice.warnings:
            reference = self._warned(reference, " ".join(warnings))
        self.chosen[key] = Choice(reference, choice.neighbours, warnings, choice.site)
        return reference

    def _best(self, key: int, measurement: Measurement, rules: Rules) -> Choice:
        entry, module, consulted = self._entries[key], measurement.module, self._consulted[key]
        own = self._own(measurement) if self._own else None
        consulted.own = bool(own) or concerns(measurement)
        if own:
            return Choice(own)
        limits, warnings, site = rules.thresholds, tuple[str, ...](), None
        consulted.least.add(least := float(limits.min_irradiance))
        # A spectrum is best compared with spectra, but can make do with curves.
        for kind in dict.fromkeys((measurement.kind, "iv")):
            for rank in RANKS:
                if rank == "neighbours" and not module:
                    continue
                consulted.sources.add((rank, kind))
                found = self._inputs.selection.candidates(rank, kind, entry, least)
                if found is NO_CANDIDATES:
                    continue
                if rank == "neighbours" and module:
                    choice = self._from_neighbours(found, kind, module, entry.position, limits)
                else:
                    known = found.digest, kind, module, limits
                    if known not in self._baselines:
                        self._baselines[known] = self._from_baseline(found, kind, module, limits)
                    choice = self._baselines[known]
                warnings, site = choice.warnings or warnings, choice.site or site
                if choice.reference:
                    return Choice(choice.reference, choice.neighbours, warnings, site)
        return Choice(warnings=warnings, site=site)

    def _from_baseline(
        self, found: Candidates, kind: str, module: ModuleType | None, limits: Thresholds
    ) -> Choice:
        marked = [sample for sample in self._marked_samples(found) if sample]
        samples = marked + [sound.sample for sound in found.sounds]
        failing = [False] * len(samples)
        if module and kind == "iv":
            failing = fails_datasheet(_curves(samples), self._rated(module), limits).tolist()
        kept = [sample for sample, fails in zip(samples, failing, strict=True) if not fails]
        origins = [found.origin] * (not all(failing[len(marked) :]))
        origins += ["marked in the session"] * (not all(failing[: len(marked)]))
        reference = learn_reference(
            _curves(kept),
            _spectra(kept),
            name=", ".join([_count(len(kept), kind), *origins]),
            module=module,
            other_modules=found.other_modules,
            thresholds=limits,
        )
        left_out = {
            "stored as faulty": found.faulty,
            "clearly failing the datasheet": sum(failing),
            "unfit to show a sound module": len(found.entries) - len(marked),
        }
        parts = [f"{_count(count, kind)} {why}" for why, count in left_out.items() if count]
        if not parts:
            return Choice(reference)
        rest = "" if reference else " Nothing of it is left, so the next reference is used."
        return Choice(
            reference, warnings=(f"The baseline leaves out {' and '.join(parts)}.{rest}",)
        )

    def _marked_samples(self, found: Candidates) -> list[_Sample | None]:
        if found.curves_with:
            keys = [entry.key for entry in (*found.entries, *found.curves_with)]
            return self._sampled(keys)[: len(found.entries)]
        new = [entry.key for entry in found.entries if entry.key not in self._samples]
        if new and found.entries[0].kind == "iv":
            # Each module may have a baseline of one curve, and curves fit far faster in batches.
            ahead = (
                key for key in self._inputs.selection.marked_curves if key not in self._samples
            )
            new = list(dict.fromkeys([*new, *islice(ahead, min(len(self._samples), _MOST_AHEAD))]))
        self._samples.update(zip(new, self._sampled(new), strict=True))
        return [self._samples[entry.key] for entry in found.entries]

    def _sampled(self, keys: list[int]) -> list[_Sample | None]:
        sounds = sound_of_each(self._inputs.load(keys), self._inputs.settings) if keys else []
        return [sound.sample if sound else None for sound in sounds]

    def _from_neighbours(
        self, found: Candidates, kind: str, module: ModuleType, position: str, limits: Thresholds
    ) -> Choice:
        """Without the module at `position`, whose verdict must not rest on itself."""

        def learn(samples: Sequence[_Sample]) -> Reference | None:
            reference = learn_reference(
                _curves(samples),
                _spectra(samples),
                kind="neighbours",
                name=f"{len(samples)} modules of {module.name}",
                module=module,
                other_modules=True,
                thresholds=limits,
            )
            other_day = reference and not found.same_day
            return replace(reference, same_sensors=False) if reference and other_day else reference

        known = found.digest, module, limits
        if known not in self._neighbourhoods:
            loaded = self._inputs.load([entry.key for entry in found.entries])
            alike = [item for item in loaded if same_type(item.module, module)]
            self._neighbourhoods[known] = (
                self._sound_curves(alike, module, learn, limits)
                if kind == "iv"
                else self._sound_spectra(alike, module, limits)
            )
        around = self._neighbourhoods[known]
        turns = {name: place % _MOST_TURNS for place, name in enumerate(around.samples)}
        if (turn := turns.get(position)) not in around.without:
            others = [sample for name, sample in around.samples.items() if turns[name] != turn]
            around.without[turn] = Choice(learn(others), len(others) or None, site=around.site)
        return around.without[turn]

    def _sound_curves(
        self,
        measurements: Sequence[Measurement],
        module: ModuleType,
        learn: Callable[[Sequence[_Sample]], Reference | None],
        limits: Thresholds,
    ) -> _Neighbourhood:
        smooth = [
            (curve.measurement.position, sample)
            for curve in sound_curves(measurements, self._inputs.settings)
            if (sample := curve_sample(curve.data, curve.analysis))
        ]
        found = consensus([sample for _, sample in smooth], self._rated(module), learn, limits)
        around = _Neighbourhood(dict(smooth[index] for index in found.members))
        if found.shortfall_percent is not None:
            around.site = {
                "module": module.name,
                "modules": len(found.members or smooth),
                "shortfall_percent": found.shortfall_percent,
            }
        return around

    def _sound_spectra(
        self, measurements: Sequence[Measurement], module: ModuleType, limits: Thresholds
    ) -> _Neighbourhood:
        """Those that meet the datasheet. A spectrum's diagnosis costs little beside its fit."""
        samples: dict[str, _Sample] = {}
        for item in measurements:
            if spectrum := sound_spectrum(item, self._inputs.settings):
                pair = spectrum.data, spectrum.analysis
                found = diagnosis.diagnose_spectrum(*pair, self._rated(module), thresholds=limits)
                passes = found.verdict == "healthy" or found.reason == "too_little"
                if passes and (sample := spectrum_sample(*pair)):
                    samples[item.position] = sample
        return _Neighbourhood(samples if len(samples) >= LEAST_IN_CONSENSUS else {})


def _curves(samples: Sequence[_Sample]) -> list[CurveSample]:
    return [sample for sample in samples if isinstance(sample, CurveSample)]


def _spectra(samples: Sequence[_Sample]) -> list[SpectrumSample]:
    return [sample for sample in samples if isinstance(sample, SpectrumSample)]


def _count(count: int, kind: str) -> str:
    if kind == "iv":
        return counted(count, "curve")
    return "1 spectrum" if count == 1 else f"{count} spectra"
