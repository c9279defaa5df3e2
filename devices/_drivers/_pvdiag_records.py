"""Builds a curve or a spectrum from a job's records, and refuses records that make no sense."""

import math
import struct
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from analysis.checks import known
from analysis.errors import PvdiagError
from analysis.impedance.signal import demodulate
from analysis.records import UNKNOWN, Conditions, IVCurve, Spectrum, Waveform
from devices import _wire as wire
from devices._events import CurvePoint, OnEvent, SpectrumPoint

Data = TypeVar("Data", IVCurve, Spectrum)

_FEWEST_SAMPLES = 16


class Builder(ABC, Generic[Data]):
    """Takes at most `points` points, and raises `wire.Malformed` at a record that is wrong."""

    def __init__(self, points: int, on_event: OnEvent) -> None:
        self._most = points
        self._on_event = on_event
        self._start = self._end = UNKNOWN

    def add(self, record: wire.Message) -> None:
        if isinstance(record, wire.Sensors):
            conditions = Conditions(known(record.irradiance), known(record.temperature))
            if record.at_end:
                self._end = conditions
            else:
                self._start = conditions
        else:
            self._add(record)

    @abstractmethod
    def _add(self, record: wire.Message) -> None: ...

    @abstractmethod
    def so_far(self) -> Data | None: ...

    def finished(self) -> Data:
        data = self.so_far()
        if data is None:
            raise wire.Malformed("a measurement without points")
        return data


class CurveBuilder(Builder[IVCurve]):
    def __init__(self, points: int, on_event: OnEvent) -> None:
        super().__init__(points, on_event)
        self._points: list[tuple[float, float]] = []
        self._limits = wire.Limits(math.nan, math.nan, math.nan, math.nan)

    def _add(self, record: wire.Message) -> None:
        if isinstance(record, wire.Limits):
            self._limits = record
        elif isinstance(record, wire.Points):
            if len(record.tail) % 8:
                raise wire.Malformed("half a point")
            points = list(struct.iter_unpack("<ff", record.tail))
            if not all(math.isfinite(value) for point in points for value in point):
                raise wire.Malformed("a point that is not a number")
            if len(self._points) + len(points) > self._most:
                raise wire.Malformed("more points than were asked for")
            for point in points:
                self._points.append(point)
                self._on_event(CurvePoint(*point))

    def so_far(self) -> IVCurve | None:
        if not self._points:
            return None
        voltage, current = np.array(self._points).T.copy()
        return IVCurve(
            voltage,
            current,
            conditions=self._start,
            conditions_end=self._end,
            reported_i_sc=known(self._limits.i_sc),
            reported_v_oc=known(self._limits.v_oc),
            voltage_full_scale=known(self._limits.voltage_full_scale),
            current_full_scale=known(self._limits.current_full_scale),
        )


class SpectrumBuilder(Builder[Spectrum]):
    def __init__(self, points: int, on_event: OnEvent) -> None:
        super().__init__(points, on_event)
        self._bias = wire.Bias(math.nan, math.nan)
        self._wave: wire.Wave | None = None
        self._samples = b""
        self._waveforms: list[Waveform] = []
        self._impedance: list[complex] = []

    def _add(self, record: wire.Message) -> None:
        if isinstance(record, wire.Bias):
            self._bias = record
        elif isinstance(record, wire.Wave):
            _check_wave(record)
            if len(self._waveforms) == self._most:
                raise wire.Malformed("more frequencies than were asked for")
            # A WAVE in the middle of another replaces it: the instrument paused and began anew.
            self._wave, self._samples = record, b""
        elif isinstance(record, wire.Samples):
            self._samples += record.tail
            if self._wave is None or len(self._samples) > 4 * self._wave.count:
                raise wire.Malformed("samples that no WAVE announced")
            if len(self._samples) == 4 * self._wave.count:
                waveform = _waveform(self._wave, self._samples)
                self._wave, self._samples = None, b""
                self._take(waveform)

    def _take(self, waveform: Waveform) -> None:
        try:
            impedance = demodulate(waveform).impedance
        except PvdiagError as error:
            raise Unusable(str(error)) from error
        self._waveforms.append(waveform)
        self._impedance.append(impedance)
        done = len(self._waveforms)
        self._on_event(SpectrumPoint(waveform.frequency, impedance, done, self._most))

    def so_far(self) -> Spectrum | None:
        if not self._waveforms:
            return None
        return Spectrum(
            np.array([waveform.frequency for waveform in self._waveforms]),
            np.array(self._impedance),
            conditions=self._start,
            conditions_end=self._end,
            bias_voltage=known(self._bias.voltage),
            bias_current=known(self._bias.current),
            waveforms=tuple(self._waveforms),
        )

    def finished(self) -> Spectrum:
        if len(self._waveforms) < self._most:
            raise wire.Malformed(f"{len(self._waveforms)} of {self._most} frequencies")
        return super().finished()


class Unusable(Exception):
    """A waveform is well formed, but gives no impedance."""


def _check_wave(wave: wire.Wave) -> None:
    scales = (wave.voltage_offset, wave.voltage_step, wave.current_offset, wave.current_step)
    if not (all(map(math.isfinite, scales)) and wave.voltage_step and wave.current_step):
        raise wire.Malformed("a WAVE without a scale")
    if not 0.0 < 2.0 * wave.frequency < wave.sample_rate < math.inf:
        raise wire.Malformed("a WAVE whose sample rate does not suit its frequency")
    if not _FEWEST_SAMPLES <= wave.count <= wire.MAX_SAMPLES:
        raise wire.Malformed(f"a WAVE of {wave.count} samples")


def _waveform(wave: wire.Wave, samples: bytes) -> Waveform:
    codes = np.frombuffer(samples, "<u2").reshape(-1, 2).astype(float)
    if codes.max() > wave.top_code:
        raise wire.Malformed("a sample above the top code")

    def limits(offset: float, step: float) -> tuple[float, float]:
        top = offset + step * wave.top_code
        return min(offset, top), max(offset, top)

    return Waveform(
        wave.frequency,
        wave.sample_rate,
        wave.voltage_offset + wave.voltage_step * codes[:, 0],
        wave.current_offset + wave.current_step * codes[:, 1],
        voltage_limits=limits(wave.voltage_offset, wave.voltage_step),
        current_limits=limits(wave.current_offset, wave.current_step),
        target_bias=known(wave.target_bias),
        target_amplitude=known(wave.target_amplitude),
    )
