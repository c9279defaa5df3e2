"""Choosing the best reference for each measurement: baseline, neighbours, datasheet or none.

The choice rests on everything in the session or the call, never on the batch at hand.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import TypeVar

from analysis import diagnosis
from analysis.diagnosis import (
    CurveSample,
    Reference,
    SpectrumSample,
    curve_sample,
    datasheet_reference,
    learn_reference,
    spectrum_sample,
)
from analysis.records import ModuleType, same_type
from pvdiag_app._quantities import counted
from pvdiag_app.results.diagnosis_settings import Rules
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Measurement
from pvdiag_app.workflows.analyzing._passing_cloud import PassingCloud
from pvdiag_app.workflows.analyzing._sound_samples import (
    MOST_SAMPLES,
    Listed,
    sound_curves,
    sound_spectrum,
    spread,
)
from pvdiag_app.workflows.analyzing.baseline import Baseline, Sound, sounds_of

OwnReference = Callable[[Measurement], Reference | None]
"""Gives a reference that outranks the others, or `None`. It should return the same object for
measurements that share one, so that they are judged as a batch."""

_Owned = TypeVar("_Owned", Listed, Sound)
_LEAST_NEIGHBOURS = 5
_MOST_NEIGHBOURS = {"iv": 100, "spectrum": 9}


class References:
    """`listing` is all there is, and `load` turns its keys into measurements."""

    def __init__(
        self,
        listing: Sequence[Listed],
        load: Callable[[list[int]], list[Measurement]],
        settings: Settings,
        *,
        marked: Collection[int] = (),
        baseline: Baseline | None = None,
        own: OwnReference | None = None,
    ) -> None:
        self._listing, self._load, self._settings = listing, load, settings
        wanted = set(marked)
        self._marked = [item for item in listing if item.key in wanted] if wanted else []
        self._baseline = baseline or Baseline("", ())
        self._own = own
        self._known: dict[tuple[object, ...], Reference | None] = {}
        self.cloud = PassingCloud(listing, load)
        self.neighbours: dict[str, int] = {}
        """By a reference's name, the number of neighbours that it was learnt from."""

    def choose(self, measurement: Measurement, rules: Rules) -> Reference | None:
        if rules.use == "best" and self._own and (own := self._own(measurement)):
            return own
        kind, position = measurement.kind, measurement.position
        # Positions without a baseline of their own share everything.
        owner = position if position in self._owners else bool(position)
        # With neither type nor position, only its serial number can tie it to a marked module.
        known = measurement.module or position or not self._marked
        serial = None if known else measurement.serial_number
        key = kind, measurement.module, owner, serial, rules
        if key not in self._known:
            self._known[key] = self._best(kind, measurement.module, position, serial, rules)
        return self._known[key]

    @cached_property
    def _owners(self) -> set[str]:
        positions = {item.position for item in self._marked}
        return (positions | {sound.position for sound in self._baseline.sounds}) - {""}

    def _best(
        self, kind: str, module: ModuleType | None, position: str, serial: str | None, rules: Rules
    ) -> Reference | None:
        # A spectrum is best compared with spectra, but can make do with curves.
        for source in dict.fromkeys((kind, "iv")) if rules.use == "best" else ():
            if found := self._from_baseline(source, module, position, serial, rules):
                return found
            if module and position:
                key = "neighbours", source, module, rules
                if key not in self._known:
                    self._known[key] = self._from_neighbours(source, module, rules)
                if self._known[key]:
                    return self._known[key]
        return datasheet_reference(module) if module and rules.use != "none" else None

    def _from_baseline(
        self, kind: str, module: ModuleType | None, position: str, serial: str | None, rules: Rules
    ) -> Reference | None:
        marked = _of_type([item for item in self._marked if item.kind == kind], module)
        imported = _of_type([s for s in self._baseline.sounds if s.kind == kind], module)
        positions = {item.position for item in marked} | {sound.position for sound in imported}
        if position and position in positions:
            marked = [item for item in marked if item.position == position]
            imported = [sound for sound in imported if sound.position == position]
        least = rules.thresholds.min_irradiance
        keys = [item.key for item in marked if item.irradiance is None or item.irradiance >= least]
        loaded = self._load(spread(keys, MOST_SAMPLES[kind]))
        if kind == "spectrum":
            loaded += self._curves_taken_with(loaded)
        same = [item for item in loaded if serial is None or item.serial_number in (serial, "")]
        own = [sound for sound in sounds_of(same, self._settings) if sound.kind == kind]
        samples = [sound.sample for sound in own + imported]
        origins = [self._baseline.name] * bool(imported) + ["marked in the session"] * bool(own)
        noun = counted(len(samples), "curve") if kind == "iv" else _spectra(len(samples))
        return learn_reference(
            [sample for sample in samples if isinstance(sample, CurveSample)],
            [sample for sample in samples if isinstance(sample, SpectrumSample)],
            name=", ".join([noun, *origins]),
            module=module,
            other_modules=bool(position and positions - {""} and position not in positions),
            thresholds=rules.thresholds,
        )

    def _curves_taken_with(self, spectra: Sequence[Measurement]) -> list[Measurement]:
        groups, positions = {s.group for s in spectra} - {""}, {s.position for s in spectra}
        keys = [c.key for c in self._marked if c.kind == "iv" and c.position in positions]
        curves = self._load(spread(keys, MOST_SAMPLES["iv"])) if groups else []
        return [curve for curve in curves if curve.group in groups]

    def _from_neighbours(self, kind: str, module: ModuleType, rules: Rules) -> Reference | None:
        """The consensus of those that meet the datasheet, if most do.

        A fault that most modules share would otherwise become the norm.
        """
        latest = {
            item.position: item.key
            for item in self._by_type[kind, module.name]
            if item.irradiance is None or item.irradiance >= rules.thresholds.min_irradiance
        }
        if len(latest) < _LEAST_NEIGHBOURS:
            return None
        keys = spread([latest[position] for position in sorted(latest)], _MOST_NEIGHBOURS[kind])
        loaded = [item for item in self._load(keys) if same_type(item.module, module)]
        rated, limits = datasheet_reference(module), rules.thresholds
        curves = sound_curves(loaded, self._settings) if kind == "iv" else []
        spectra = [found for item in loaded if (found := sound_spectrum(item, self._settings))]
        of_curves = diagnosis.diagnose_curves(
            [c.data for c in curves], [c.analysis for c in curves], rated, thresholds=limits
        )
        of_spectra = [
            diagnosis.diagnose_spectrum(s.data, s.analysis, rated, thresholds=limits)
            for s in spectra
        ]
        good_curves = [
            sample
            for curve, found in zip(curves, of_curves, strict=True)
            if found.verdict == "healthy" and (sample := curve_sample(curve.data, curve.analysis))
        ]
        good_spectra = [
            other
            for spectrum, found in zip(spectra, of_spectra, strict=True)
            if (found.verdict == "healthy" or found.reason == "too_little")
            and (other := spectrum_sample(spectrum.data, spectrum.analysis))
        ]
        good = len(good_curves) + len(good_spectra)
        bad = sum(found.verdict == "faulty" for found in of_curves + of_spectra)
        if good < max(_LEAST_NEIGHBOURS - 1, bad):
            return None
        name = f"{good} modules of {module.name}"
        self.neighbours[name] = good
        return learn_reference(
            good_curves,
            good_spectra,
            kind="neighbours",
            name=name,
            module=module,
            other_modules=True,
            thresholds=limits,
        )

    @cached_property
    def _by_type(self) -> dict[tuple[str, str], list[Listed]]:
        found = defaultdict(list)
        for item in self._listing:
            if item.position and not item.partial:
                found[item.kind, item.module_name].append(item)
        return found


def _of_type(items: list[_Owned], module: ModuleType | None) -> list[_Owned]:
    """Those that are of this type, or may be."""
    if module:
        return [item for item in items if item.module_name in ("", module.name)]
    names = {item.module_name for item in items} - {""}
    return items if len(names) < 2 else [item for item in items if not item.module_name]


def _spectra(count: int) -> str:
    return "1 spectrum" if count == 1 else f"{count} spectra"
