"""The wire protocol's codes, in words."""

from analysis.checks import known
from devices import _wire as wire
from devices._events import Status
from devices._wire import Flag, Reason, State

_STATES: dict[int, str] = {
    State.IDLE: "Ready.",
    State.PREPARING: "Checking the module.",
    State.MEASURING: "Measuring.",
    State.SEEKING: "Finding the operating point.",
    State.DISCHARGING: "Pausing to discharge the capacitors.",
    State.COOLING: "Too hot: pausing to cool down.",
}
_LARGER = "measure one module at a time, or use a larger instrument"
_REASONS: dict[int, tuple[str, str]] = {
    Reason.ABORTED: ("was stopped before the end", "measure again"),
    Reason.HOST_SILENT: (
        "lost touch with this computer and switched its output off",
        "check the cable or radio, and measure again",
    ),
    Reason.BAD_VERSION: ("does not know this version of the protocol", "update its firmware"),
    Reason.UNSUPPORTED: ("cannot make this measurement", "use another instrument"),
    Reason.BAD_REQUEST: ("does not accept these settings", "change them, or use the defaults"),
    Reason.BUSY: ("is busy with another measurement", "wait, and measure again"),
    Reason.UNKNOWN_JOB: ("restarted during the measurement", "check its battery and try again"),
    Reason.OVER_VOLTAGE: ("found more voltage than it is rated for", _LARGER),
    Reason.OVER_CURRENT: ("found more current than it is rated for", _LARGER),
    Reason.OVER_POWER: ("found more power than it is rated for", _LARGER),
    Reason.OVERHEATED: ("is too hot", "let it cool in the shade"),
    Reason.BATTERY_EMPTY: ("has an empty battery", "charge it"),
    Reason.NO_MODULE: ("finds no module, or one in the dark", "check the leads and the light"),
    Reason.REVERSED: ("finds the module connected backwards", "swap the leads"),
    Reason.BIAS_UNREACHABLE: ("cannot hold this operating point", "change the bias or amplitude"),
    Reason.HARDWARE: ("reports a fault of its own", "restart it, and have it serviced if need be"),
}


def explain(address: str, reason: int, tail: bytes) -> str:
    """One sentence for a refusal, or for a job that ended early."""
    cause, remedy = _REASONS.get(reason, (f"reports error {reason}", "see its manual"))
    detail = wire.texts(tail)[0]
    return f"The instrument on {address} {cause}{f' ({detail})' if detail else ''}; {remedy}."


def describe_status(status: wire.Status) -> Status:
    paused = status.state >= wire.FIRST_PAUSE
    return Status(
        state=_STATES.get(status.state, "Pausing." if paused else "Working."),
        battery=status.battery_percent / 100 if status.battery_percent <= 100 else None,
        paused=paused,
        temperature=known(status.temperature),
        battery_low=bool(status.flags & Flag.BATTERY_LOW),
        overheated=bool(status.flags & Flag.OVERHEATED),
        output_on=bool(status.flags & Flag.OUTPUT_ON),
    )
