"""An IV Swinger 2 with both sensors and a calibrated EEPROM, as its serial port shows it."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from devices.emulators._bench import Bench, Source
from devices.emulators._meter import Adc
from devices.emulators._text import TextEmulator, Work

# This unit's parts differ a little from the standard values, as its EEPROM records.
_SUPPLY, _BANDGAP = 4.94, 1.093  # V
_VOLTS = Adc(0.04, _SUPPLY / 4096 * 21 * 1.012, 4095, noise=0.5)
_AMPERES = Adc(-0.006, _SUPPLY / 4096 / 76 / 0.005 * 0.985, 4095, noise=0.7)
_EEPROM = (
    *(123456.789, 13, 150_000, 7_500, 75_000, 1_000, 5_000, 1_012_000, 985_000),
    *(0, 0, 0, 40_000, -6_000, 1e6 * _BANDGAP),
)
_NOISE_FLOOR = 2  # counts
_MOST_POINTS = 275
_SECONDS_A_BYTE = 10 / 57_600
_WAITING = "Waiting for go message or config message"
_ARGUMENTS = {"DUMP_EEPROM": 0, "READ_BANDGAP": 0, "WRITE_EEPROM": 2} | dict.fromkeys(
    (
        *("CLK_DIV", "MAX_IV_POINTS", "MIN_ISC_ADC", "MAX_ISC_POLL", "ISC_STABLE_ADC"),
        *("MAX_DISCARDS", "ASPECT_HEIGHT", "ASPECT_WIDTH", "SECOND_RELAY_STATE", "READ_ADC"),
    ),
    1,
)


class Swinger(TextEmulator):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.eeprom = {4 * index: float(value) for index, value in enumerate(_EEPROM)}
        self._settings = {"MAX_IV_POINTS": _MOST_POINTS, "MIN_ISC_ADC": 100}
        self._starting = True
        self._announced = -math.inf
        self._queue(_print("IV Swinger2 sketch version 1.4.6"))

    def exchange(self, data: bytes, now: float) -> bytes:
        if self._starting and now >= self._announced + 1.0:
            self._announced = now
            self._queue(_print("Ready"))
        return super().exchange(data, now)

    def _hear(self, line: str) -> None:
        self._queue(self._answer(line))

    def _answer(self, line: str) -> Work:
        while len(line) > 39:
            yield from _print(f"ERROR: Host message too long: {line[:39]}....")
            line = line[40:]
        yield from _print(f"Received host message: {line}")
        if "Ready" in line and self._starting:
            self._starting = False
            yield from _print(
                "DS18B20 temperature sensor is SUPPORTED",
                "ADS1115-based pyranometer is SUPPORTED",
                "Debug capture of unfiltered IV points is NOT supported",
                f"MAX_IV_POINTS: 275   max_iv_points: {self._settings['MAX_IV_POINTS']}",
                "ROM code of DS18B20 temp sensor #1 is 0x0000000000000028",
                _WAITING,
            )
        elif "Go" in line and not self._starting:
            yield from self._sweep()
        elif "Config" in line:
            yield from self._configure(*line.split()[1:])
            if self._starting:
                yield from _print("Ready")

    def _configure(self, name: str = "", *arguments: str) -> Work:
        if error := _config_error(name, len(arguments)):
            yield from _print(f"ERROR: {error}", "Config not processed")
            return
        numbers = [_number(argument) for argument in arguments]
        if name == "DUMP_EEPROM":
            entries = sorted(self.eeprom.items())
            yield from _print(*(f"EEPROM addr: {at}  value: {value:.4f}" for at, value in entries))
            # Hosts ignore lines that they do not know; ours marks the data by this one.
            yield from _print("Simulated by pvdiag")
        elif name == "WRITE_EEPROM":
            self.eeprom[int(numbers[0]) % 1024] = numbers[1]
        elif name == "READ_BANDGAP":
            yield from _bandgap()
        elif name == "READ_ADC":
            for _ in range(min(int(numbers[0]), 1000)):
                ((volts, amperes),) = self._convert([self._bench.source.v_oc], [0.0])
                yield from _print(f"ADC CH0 (voltage): {volts} CH1 (current): {amperes}")
                yield 0.5
        else:
            most = _MOST_POINTS if name == "MAX_IV_POINTS" else 32_767
            self._settings[name] = min(int(numbers[0]), most)
        yield from _print("Config processed")

    def _sweep(self) -> Work:
        source = self._bench.source
        ((v_oc, i_sc),) = self._convert([source.v_oc], [source.i_sc])
        self._settings["MIN_ISC_ADC"] += _NOISE_FLOOR
        yield from _bandgap()
        steady = v_oc >= 10 and i_sc > self._settings["MIN_ISC_ADC"]
        if steady:
            self.output_on = True
            points = self._charge(source)
            yield 0.14
            self.output_on = False
        elif v_oc < 10:
            v_oc, i_sc, points = 0, 0, [(0, 0)]
        else:
            i_sc, points = 0, [(v_oc // 2, i_sc)]
            yield from _print("Polling for stable Isc timed out")
        yield from _print(
            *_sensors(source),
            f"CH1 ADC noise floor (min):{_NOISE_FLOOR}",
            f"CH1 ADC noise floor (max):{_NOISE_FLOOR}",
            f"EMR Isc stable: {steady:d}  SSR Isc stable: 0",
            f"Isc CH0:0 CH1:{i_sc}",
            *(f"{index} CH0:{pair[0]} CH1:{pair[1]}" for index, pair in enumerate(points)),
            f"Voc CH0:{v_oc} CH1:{_NOISE_FLOOR if v_oc else 0}",
            f"Number of recorded points: {len(points)}",
            "Output complete",
            _WAITING,
        )

    def _charge(self, source: Source) -> list[tuple[int, int]]:
        """The capacitor's climb towards open circuit, thinned to even steps along the curve."""
        voltage = np.linspace(0.02, 0.999, 400) * source.v_oc
        current = np.array([source.current_at(volts) for volts in voltage])
        path = 3 * voltage / source.v_oc - 2 * current / source.i_sc
        count = max(3 * self._settings["MAX_IV_POINTS"] // 4, 2)
        kept = np.interp(np.linspace(path[0], path[-1], count), path, voltage)
        return self._convert(kept, [source.current_at(volts) for volts in kept])

    def _convert(self, voltage: ArrayLike, current: ArrayLike) -> list[tuple[int, int]]:
        codes = _VOLTS.codes(voltage, self._bench), _AMPERES.codes(current, self._bench)
        return [(int(volts), int(amperes)) for volts, amperes in zip(*codes, strict=True)]


def _print(*lines: str) -> Work:
    for line in lines:
        yield (len(line) + 2) * _SECONDS_A_BYTE
        yield line + "\r\n"


def _bandgap() -> Work:
    return _print(f"Bandgap total ADC: {round(1024_000 * _BANDGAP / _SUPPLY)} iterations: 1000")


def _sensors(source: Source) -> Iterable[str]:
    """The pyranometer's own temperature is 35 °C, which lowers its signal by 1.6 %."""
    millivolts = source.scene.irradiance / 4.3 / 1.016
    return (
        "ADS1115 (pyranometer temp sensor) raw value: 13600",
        f"ADS1115 (pyranometer photodiode) raw value: {-min(round(64 * millivolts), 32_768)}",
        f"Temperature at sensor #1 is {source.scene.temperature:.2f} degrees Celsius",
    )


def _config_error(name: str, given: int) -> str:
    if given > 2:
        return "Too many fields in config message"
    if name not in _ARGUMENTS:
        return f"Unknown config type: {name}"
    if given != _ARGUMENTS[name]:
        return f"Expected {_ARGUMENTS[name]} args for config type {name}, got  {given}"
    return ""


def _number(text: str) -> float:
    try:
        return float(text) if math.isfinite(float(text)) else 0.0
    except ValueError:
        return 0.0
