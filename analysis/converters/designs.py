"""What a design gives, as plain values in SI units, with phases in degrees."""

from typing import Literal, TypedDict

Part = Literal["l1", "c1", "l2", "c2", "r"]
Limit = Literal["amplitude", "ripple", "switching_frequency"] | Part
Loss = Literal[
    "conduction", "switching", "switch_capacitance", "dead_time", "inductors", "capacitors"
]
Bode = dict[Literal["gain_db", "phase"], list[float]]
InputSide = dict[Literal["input_ripple", "snr_db"], list[float]]


class Operation(TypedDict):
    duty: float
    ripple: float
    resonance: float
    undistorted_amplitude: float
    fill_time: float | None
    pause_time: float


class Tracking(TypedDict):
    dc_percent: float
    ac_percent: float
    frequency: list[float]
    amplitude: list[float]


class Responses(TypedDict):
    frequency: list[float]
    continuous: Bode
    discrete: Bode
    loop: Bode
    closed_loop: Bode


class CukDesign(TypedDict):
    limits: dict[Limit, float]
    parts: dict[Part, float]
    operation: Operation
    loop: dict[Literal["gain", "crossover", "phase_margin", "gain_margin_db"], float]
    tracking: Tracking
    response: Responses
    notes: list[str]


class BoostParts(TypedDict):
    ideal_duty: float
    inductor_ripple: float
    inductance: float
    input_capacitance: float
    output_capacitance: float


class Interleaved(TypedDict):
    phases: int
    duty: float
    losses: dict[Loss, float]
    loss: float
    efficiency_percent: float
    input_ripple: float
    input_voltage_ripple: float
    snr_db: float
    relative_volume: float


class AgainstDuty(TypedDict):
    duty: list[float]
    phases: list[InputSide]


class BoostDesign(TypedDict):
    parts: BoostParts
    phases: list[Interleaved]
    against_duty: AgainstDuty
    notes: list[str]
