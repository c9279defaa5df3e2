"""Measurements for the tests, and ways to compare them and to tamper with files."""

import dataclasses
import shutil
import zlib
from datetime import datetime

import numpy as np

from analysis.records import Conditions, IVCurve
from pvdiag_app.session import Measurement, Result, Session


def curve(number, *, points=20, **circumstances):
    """A curve that differs from every other number's in its name and in each current."""
    voltage = np.linspace(0.0, 40.0, points)
    current = 9.0 - voltage**2 / 200 + number / 1024
    data = IVCurve(voltage, current, Conditions(900.0, 45.0))
    return Measurement(data, **{"name": f"curve {number}"} | circumstances)


def unjudged(number, **circumstances):
    """`curve`, only to be fitted. It is no module's, so the diagnosis would try every fault."""
    return curve(number, settings={"reference": {"diagnosis": False}}, **circumstances)


def result(verdict="healthy"):
    return Result({"verdict": verdict}, {"raw": False}, "0.1.0", verdict, "A headline", 250.5)


def plain(value):
    """Any record as values that `==` compares exactly, down to NaN and the sign of zero."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.tobytes()
    if isinstance(value, list | tuple):
        return type(value)(plain(item) for item in value)
    return value.isoformat() if isinstance(value, datetime) else value


def write(path, numbers):
    with Session.open(path, create=True) as session:
        session.add([curve(number) for number in numbers])
    return path


def numbers_in(path):
    """The numbers of the curves that a reader finds, each checked point by point."""
    with Session.open(path, read_only=True) as session:
        loaded = session.load_many(session.keys())
    numbers = [int(measurement.name.split()[1]) for measurement in loaded]
    assert plain(loaded) == plain([curve(number) for number in numbers])
    return numbers


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def as_if_killed(path, folder):
    """Copy an open session's files as they lie, and return the path of the copy."""
    shutil.copytree(path.parent, folder, ignore=shutil.ignore_patterns("*.lock"))
    return folder / path.name


def overwrite(file, name, values):
    """Replace a dataset of an open h5py file, with a checksum that fits."""
    values = np.asarray(values, file[name].dtype)
    del file[name]
    file[name] = values
    file[name].attrs["crc32"] = zlib.crc32(values.tobytes())
