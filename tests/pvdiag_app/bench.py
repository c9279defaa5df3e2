"""Emulated instruments to unplug and to calibrate, and a scan that stays off this computer."""

import sys
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

import devices
from devices.emulators import Bench, serve_analyzer, serve_tracer
from pvdiag_app.workflows.measuring import rig as _rig

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
FAILED_SCAN = "Bluetooth is off; switch it on."


class Plug:
    """An emulator whose port keeps its name when it is pulled out and plugged in again."""

    def __init__(self, path, role="tracer", bench=None):
        self.path, self.address, self.bench = path, str(path), bench or Bench()
        self.serve = serve_tracer if role == "tracer" else serve_analyzer
        self._stack = ExitStack()

    def plug_in(self):
        self.path.symlink_to(self._stack.enter_context(self.serve(self.bench)))

    def pull(self):
        self.path.unlink(missing_ok=True)
        self._stack.close()

    def present(self, voltage=0.0, current=0.0):
        """Have its sensors read these values, as a source on its terminals would."""
        self.bench.source = SimpleNamespace(v_oc=voltage, i_sc=current)

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.pull()


def fake_scan(monkeypatch, serial=(), radio=None):
    """Without `radio`, Bluetooth is off."""

    def scan(**_):
        if radio is None:
            raise devices.DeviceError(FAILED_SCAN)
        return list(radio)

    for module in (devices, _rig):
        monkeypatch.setattr(module, "list_ports", lambda: list(serial))
    monkeypatch.setattr(devices, "scan_bluetooth", scan)


def write_leads(path, resistance=0.05, inductance=2e-6):
    rows = (f"{f},{resistance},{2 * np.pi * f * inductance}" for f in np.geomspace(5, 5e4, 12))
    path.write_text("\n".join(["Frequency (Hz),Re Z (Ohm),Im Z (Ohm)", *rows]))
    return path
