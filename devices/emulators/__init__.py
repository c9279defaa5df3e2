"""Instruments in software, at the far end of a byte link."""

from devices.emulators._bench import Bench, Pace, Role
from devices.emulators._serve import emulate, serve_analyzer, serve_tracer

__all__ = ["Bench", "Pace", "Role", "emulate", "serve_analyzer", "serve_tracer"]
