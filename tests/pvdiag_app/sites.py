"""Small sites of one module type, for tests of references and of results that are out of date."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import MODULE, sound_curve

NOON = datetime(2026, 6, 1, 12, tzinfo=UTC)


def module_at(number, curve=None, *, day=0, **more):
    """A sound module's sweep unless `curve` is given, ten minutes after the one before."""
    fields = {"position": f"S1/M{number:02}", "module": MODULE, "name": f"{number}"} | more
    time = NOON + timedelta(days=day, minutes=10 * number)
    return Measurement(curve or sound_curve(seed=number + 1000 * day), time=time, **fields)


def shorted(seed=0):
    return law.voltage_times(sound_curve(seed=seed), 2 / 3)


def dimmed(loss, seed=0):
    """As under even dirt."""
    curve = sound_curve(900 * (1 - loss), seed=seed)
    return replace(curve, conditions=sound_curve().conditions)


def corrected(session, key, **given):
    session.update(key, with_circumstances(session.load(key), Circumstances(**given)))


def write_site(path, measurements):
    with Session.open(path, create=True) as session:
        session.add(measurements, results=analyze(measurements))
    return path
