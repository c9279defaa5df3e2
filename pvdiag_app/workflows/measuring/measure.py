"""Measuring one module: a curve, then its spectra, each saved as soon as it is whole."""

import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial

from analysis.converters import ScanPlan
from analysis.iv import KeyPoints, analyze_curves
from analysis.records import Conditions, IVCurve, ModuleType, Spectrum
from devices import (
    Analyzer,
    DeviceError,
    Event,
    Instrument,
    ScanSettings,
    Status,
    SweepSettings,
    Tracer,
    check_ratings,
)
from pvdiag_app.results.documents import plain
from pvdiag_app.session import Measurement, SaveFailed, Session
from pvdiag_app.workflows.keeping.calibrations import calibrated_curve, calibration_to_record
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.keeping.logger import Logger, with_source
from pvdiag_app.workflows.measuring.bias import Bias
from pvdiag_app.workflows.measuring.planning import plan_details, plan_text, planned
from pvdiag_app.workflows.measuring.rig import LinkLost


@dataclass(frozen=True, slots=True, kw_only=True)
class MeasureRequest:
    """Irradiance and temperature come from `circumstances`, else `logger`, else the instrument.

    There is a spectrum for each of `biases`; without any, one at the bias that `scan` gives.
    Unless `scan` has an amplitude, it is planned from the curve.
    """

    circumstances: Circumstances = field(default_factory=Circumstances)
    sweep: SweepSettings = field(default_factory=SweepSettings)
    scan: ScanSettings = field(default_factory=ScanSettings)
    biases: tuple[Bias, ...] = ()
    logger: Logger | None = None


def measure(
    session: Session,
    tracer: Tracer | None,
    analyzer: Analyzer | None,
    request: MeasureRequest,
    *,
    on_kept: Callable[[int, SaveFailed | None], object],
    on_event: Callable[[Event], None] | None = None,
    on_status: Callable[[str, Status], object] | None = None,
    on_plan: Callable[[str], object] | None = None,
    cancel: threading.Event | None = None,
) -> None:
    """Measure with the instruments given, and add what they give to the session.

    `on_kept` gets each new key once it is durable, or with the reason why it is only in memory.
    `on_status` gets each status with its instrument's role, and `on_plan` the words for a scan's
    plan before it starts. If an instrument fails, the points that it sent are kept, marked as
    partial, before `DeviceError` or `LinkLost` is raised.
    """
    turn = _Turn(session, request, on_kept, on_event, on_status, cancel)
    curve = turn.take("tracer", tracer, partial(tracer.sweep, request.sweep)) if tracer else None
    if not analyzer:
        return
    if tracer and not _on_one_module(tracer, analyzer):
        curve, turn.group = None, uuid.uuid4().hex
    traced = calibrated_curve(curve) if curve else None
    analysis = analyze_curves([traced])[0] if traced else None
    points, stepped = (analysis.key_points, bool(analysis.steps)) if analysis else (None, False)
    if points:
        # The curve tells what the module gives now, even if its type is unknown or mistaken.
        check_ratings(analyzer.identity, _as_measured(points))
    for bias in request.biases or [_bias_of(request.scan)]:
        scan = _biased(request.scan, bias, points)
        plan = planned(scan, analyzer, traced, points) if traced and points else None
        if plan and on_plan:
            on_plan(plan_text(plan, simulated=analyzer.identity.simulated))
        run = partial(analyzer.scan, replace(scan, amplitude=plan.amplitude) if plan else scan)
        # A stepped curve places its maximum too roughly to hold the spectrum to it.
        precise = scan.bias_current is None or not stepped
        peak = precise and bias.current is None and bias.factor == 1
        turn.take("analyzer", analyzer, run, after=curve, bias=bias, plan=plan, at_maximum=peak)


def warnings_of(role: str, status: Status) -> list[str]:
    """What an operator should act on."""
    warnings = []
    if status.battery_low:
        warnings.append(f"The {role}'s battery is low; charge it soon.")
    if status.overheated:
        warnings.append(f"The {role} is too hot; let it cool in the shade.")
    return warnings


@dataclass(slots=True)
class _Turn:
    session: Session
    request: MeasureRequest
    on_kept: Callable[[int, SaveFailed | None], object]
    on_event: Callable[[Event], None] | None
    on_status: Callable[[str, Status], object] | None
    cancel: threading.Event | None
    group: str = field(default_factory=lambda: uuid.uuid4().hex)
    plan: str = ""

    def take(
        self,
        role: str,
        instrument: Instrument,
        run: Callable[..., IVCurve | Spectrum],
        *,
        after: Measurement | None = None,
        bias: Bias | None = None,
        plan: ScanPlan | None = None,
        at_maximum: bool = False,
    ) -> Measurement:
        time, simulated = datetime.now().astimezone(), instrument.identity.simulated
        self.plan = plan_text(plan, simulated=simulated) if plan else ""
        new = partial(
            Measurement,
            source=instrument.address,
            time=time,
            module=instrument.emulated_module,
            group=self.group,
            simulated=simulated,
            details=({"bias": str(bias)} if bias else {}) | (plan_details(plan) if plan else {}),
            settings={"signal": {"at_maximum_power": True}} if at_maximum else {},
            instrument=plain(instrument.identity),
            calibration=calibration_to_record(instrument, "spectrum" if bias else "iv"),
        )
        try:
            data = run(
                module=self.request.circumstances.module,
                conditions=self._best_conditions(time, after),
                on_event=partial(self._report, role),
                cancel=self.cancel,
            )
        except DeviceError as error:
            if error.partial is not None:
                self._keep(new(error.partial, partial=True))
            if not error.link_lost:
                raise
            lost = LinkLost(role, str(error))
            lost.partial = error.partial
            raise lost from error
        return self._keep(new(data))

    def _best_conditions(self, time: datetime, curve: Measurement | None) -> Conditions:
        given, logger = self.request.circumstances, self.request.logger
        sources = [Conditions(given.irradiance, given.temperature)]
        sources += [logger.at(time)] if logger else []
        sources += [curve.data.conditions] if curve else []
        return Conditions(
            next((one.irradiance for one in sources if one.irradiance is not None), None),
            next((one.temperature for one in sources if one.temperature is not None), None),
        )

    def _report(self, role: str, event: Event) -> None:
        if self.on_status and isinstance(event, Status):
            self.on_status(role, event)
        if self.plan and isinstance(event, Status):
            event = replace(event, state=f"{event.state} {self.plan}")
        if self.on_event:
            self.on_event(event)

    def _keep(self, measurement: Measurement) -> Measurement:
        measurement = _at_its_own_bias(measurement)
        if self.request.logger:
            measurement = self.request.logger.apply(measurement)
        measurement = with_source(measurement, self.request.circumstances, "hand")
        try:
            (key,), failure = self.session.add([measurement]), None
        except SaveFailed as error:
            (key,), failure = error.keys, error
        self.on_kept(key, failure)
        return measurement


def _at_its_own_bias(measurement: Measurement) -> Measurement:
    """A potentiostat that holds a given voltage, or none, is not at the bias that was asked for."""
    data = measurement.data
    if not isinstance(data, Spectrum) or data.bias_current is not None or data.bias_voltage is None:
        return measurement
    return replace(measurement, details={"bias": f"{data.bias_voltage:g} V"}, settings={})


def _on_one_module(tracer: Tracer, analyzer: Analyzer) -> bool:
    """Emulators of different sizes, or an emulator beside a real instrument, are not."""
    modules = {tracer.emulated_module, analyzer.emulated_module} - {None}
    return len(modules) < 2 and tracer.identity.simulated == analyzer.identity.simulated


def _as_measured(points: KeyPoints) -> ModuleType:
    name = "The module just traced"
    return ModuleType(name, 1, points.i_sc, points.v_oc, points.i_mp, points.v_mp)


def _bias_of(scan: ScanSettings) -> Bias:
    if scan.bias_current is None:
        return Bias(scan.bias_factor)
    return Bias(current=scan.bias_factor * scan.bias_current)


def _biased(scan: ScanSettings, bias: Bias, points: KeyPoints | None) -> ScanSettings:
    if bias.current is not None:
        return replace(scan, bias_current=bias.current, bias_factor=1.0)
    # A curve places its maximum to about a thousandth, so further digits would be noise.
    i_mp = float(f"{points.i_mp:.4g}") if points and not bias.search else None
    return replace(scan, bias_current=i_mp, bias_factor=bias.factor)
