"""A small site of one known module type, with curves from pvlib."""

from datetime import UTC, datetime, timedelta
from functools import cache

from pvdiag_app.library import find_module
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows import analyze
from tests.pvdiag_app.curve_samples import NAME, curve_at

START = datetime(2020, 6, 1, 12, tzinfo=UTC)
WEAK = "String 2/M3"
_module = cache(find_module)


def measured(position, *, irradiance=900.0, temperature=45.0, gain=1.0, years=0.0, **facts):
    facts = {"module": _module(NAME), "site": "Farm"} | facts
    time = START + timedelta(days=365.25 * years)
    curve = curve_at(irradiance, temperature, gain=gain)
    return Measurement(curve, position=position, time=time, **facts)


def site(*, years=0.0, gain=1.0):
    """Strings 1, 2 and 10 of six modules, in light that varies. Only `WEAK` has lost a fifth."""
    positions = [f"String {string}/M{module}" for string in (1, 2, 10) for module in range(1, 7)]
    return [
        measured(
            position,
            irradiance=700.0 + 50 * (number % 7),
            gain=gain * (0.8 if position == WEAK else 1 + 0.002 * (number % 5 - 2)),
            years=years + number * 2e-6,
        )
        for number, position in enumerate(positions)
    ]


@cache
def analysed_site():
    measurements = site()
    return measurements, analyze(measurements)


def write_site(path):
    return write(path, *analysed_site())


def write(path, measurements, results=None):
    with Session.open(path, create=True) as session:
        session.add(measurements, results=results or analyze(measurements))
    return path
