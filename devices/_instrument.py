"""The interfaces that every driver stands behind. All calls block, and belong to one thread."""

import contextlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Self

from analysis.checks import check_count
from analysis.records import UNKNOWN, Conditions, IVCurve, ModuleType, Spectrum
from devices._cancel import raise_if_cancelled
from devices._errors import DeviceError, MeasurementCancelled
from devices._events import CurvePoint, OnEvent, Status
from devices._identity import Identity, check_ratings
from devices._links import Link
from devices._options import Options
from devices._settings import ScanSettings, SweepSettings

if TYPE_CHECKING:
    from analysis.twin import Scene

_DEFAULT_SWEEP = SweepSettings()
_DEFAULT_SCAN = ScanSettings()


class Instrument(ABC):
    """An open instrument. Leaving its `with` block closes it.

    `calibration` holds, as plain JSON values, the calibration that the instrument itself stores
    and its data already include. `emulated_module` is the type of module behind a `sim:` address.
    `options` are the driver's, with their defaults filled in.
    """

    def __init__(self, link: Link, identity: Identity) -> None:
        self.identity = identity
        self.address = link.address
        self.calibration: dict[str, float] = {}
        self.emulated_module = link.emulated_module
        self.options: Options = {}
        self._link = link
        self._closed = False

    def status(self) -> Status:
        """Ask for battery and temperature between measurements, which also proves the link."""
        self._require_open()
        return self._status()

    def take_readings(
        self, count: int = 16, *, shorted: bool = False, cancel: threading.Event | None = None
    ) -> list[CurvePoint]:
        """Read the terminals with the load off, or `shorted`: what a calibration starts from."""
        check_count("The number of readings", count, 1, 4096)
        self._prepare(None, UNKNOWN, cancel)
        return self._take_readings(count, shorted, cancel)

    def set_scene(self, scene: "Scene") -> bool:
        """Have a `sim:` instrument measure `scene` from its next measurement on.

        Any thread may call this. It returns False, and does nothing, for other instruments.
        """
        return self._link.set_scene(scene)

    def close(self) -> None:
        """Switch the output off, if the instrument can still be reached, and free the port."""
        if self._closed:
            return
        self._closed = True
        try:
            self._switch_off()
        finally:
            self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_open(self) -> None:
        if self._closed:
            raise DeviceError(f"{self.address} is closed; connect to it again.", link_lost=True)

    def _prepare(
        self, module: ModuleType | None, conditions: Conditions, cancel: threading.Event | None
    ) -> None:
        self._require_open()
        raise_if_cancelled(cancel)
        if module is not None:
            check_ratings(self.identity, module, conditions=conditions)

    @contextlib.contextmanager
    def _ending_safely(self, so_far: Callable[[], IVCurve | Spectrum | None]) -> Iterator[None]:
        """However the block fails, the output is switched off and the points are kept."""
        try:
            yield
        except BaseException as error:
            self._switch_off()
            if isinstance(error, DeviceError | MeasurementCancelled):
                error.partial = so_far()
            raise

    def _take_readings(
        self, count: int, shorted: bool, cancel: threading.Event | None
    ) -> list[CurvePoint]:
        raise DeviceError(f"{self.identity.model} takes no single readings; see its manual.")

    @abstractmethod
    def _status(self) -> Status: ...

    @abstractmethod
    def _switch_off(self) -> None:
        """Tell the instrument to release the module. It is quick and raises no `DeviceError`."""


class Tracer(Instrument):
    """An I-V tracer, as `open_tracer` gives it."""

    def sweep(
        self,
        settings: SweepSettings = _DEFAULT_SWEEP,
        *,
        module: ModuleType | None = None,
        conditions: Conditions = UNKNOWN,
        on_event: OnEvent | None = None,
        cancel: threading.Event | None = None,
    ) -> IVCurve:
        """Measure an I-V curve, or raise `DeviceError` or `MeasurementCancelled`.

        A `module` that would exceed the ratings under `conditions` is refused before anything is
        sent. The record's conditions are those of the instrument's own sensors.
        """
        self._prepare(module, conditions, cancel)
        return self._sweep(settings, on_event or _ignore, cancel)

    @abstractmethod
    def _sweep(
        self, settings: SweepSettings, on_event: OnEvent, cancel: threading.Event | None
    ) -> IVCurve:
        """However this ends, it leaves the output off."""


class Analyzer(Instrument):
    """An impedance analyzer, as `open_analyzer` gives it."""

    def scan(
        self,
        settings: ScanSettings = _DEFAULT_SCAN,
        *,
        module: ModuleType | None = None,
        conditions: Conditions = UNKNOWN,
        on_event: OnEvent | None = None,
        cancel: threading.Event | None = None,
    ) -> Spectrum:
        """Measure a spectrum. The other arguments and the errors are those of `Tracer.sweep`."""
        self._prepare(module, conditions, cancel)
        low, high = self.identity.ratings.frequency_min, self.identity.ratings.frequency_max
        if low and high and not low <= settings.frequency_min <= settings.frequency_max <= high:
            raise DeviceError(
                f"{self.identity.model} measures from {low:g} to {high:g} Hz, not from "
                f"{settings.frequency_min:g} to {settings.frequency_max:g} Hz; narrow the range."
            )
        return self._scan(settings, on_event or _ignore, cancel)

    @abstractmethod
    def _scan(
        self, settings: ScanSettings, on_event: OnEvent, cancel: threading.Event | None
    ) -> Spectrum:
        """However this ends, it leaves the output off."""


def _ignore(event: object) -> None:
    pass
