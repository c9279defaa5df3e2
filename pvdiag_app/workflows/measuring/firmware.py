"""Checking an instrument's conformance, and replaying its log, beside what is connected."""

import threading
from pathlib import Path

from analysis.errors import Progress
from devices import Check, check_conformance
from pvdiag_app.workflows.measuring.rig import DEFAULT_DRIVER, Endpoint, Rig


def check_rig(
    rig: Rig,
    address: str,
    role: str,
    log: Path | None,
    *,
    progress: Progress,
    cancel: threading.Event,
) -> list[Check]:
    """The check needs the port to itself. The rig then reaches the instrument again."""
    holding = {
        held: endpoint
        for held, endpoint in rig.endpoints.items()
        if endpoint.address == address and not endpoint.is_kind("sim", "replay")
    }
    for held in holding:
        rig.drop(held)
    ours = (one.options for one in holding.values() if one.driver == DEFAULT_DRIVER)
    try:
        return check_conformance(
            address,
            role="tracer" if role == "tracer" else "analyzer",
            options=next(ours, None),
            log=log,
            progress=progress,
        )
    finally:
        if holding and not cancel.is_set():
            rig.reconnect(cancel=cancel)


def replay(rig: Rig, role: str, endpoint: Endpoint, *, cancel: threading.Event) -> None:
    """Replays of both roles may go together, but never with a live instrument."""
    for held, other in list(rig.endpoints.items()):
        if held == role or not other.is_kind("replay"):
            rig.release(held)
    rig.connect(role, endpoint, cancel=cancel)
