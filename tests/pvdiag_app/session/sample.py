"""What the sample files hold: every field, each with a value that is not its default.

`python -m tests.pvdiag_app.session.sample` writes the sample of today's format version, with a
journal beside it. A sample that exists is never written again.
"""

import dataclasses
import shutil
import tempfile
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from analysis.records import Conditions, IVCurve, ModuleType, Spectrum, Waveform
from pvdiag_app.session import Measurement, Result, Session, _layout

FOLDER = Path(__file__).parent / "samples"

CURVE = Measurement(
    IVCurve(
        voltage=np.array([0.0, 15.5, 31.25, 38.5]),
        current=np.array([8.75, 8.5, 8.0, -0.125]),
        conditions=Conditions(912.0, 47.5, 1.5),
        conditions_end=Conditions(915.0, 47.75, 2.5),
        reported_i_sc=8.76,
        reported_v_oc=38.4,
        voltage_full_scale=50.0,
        current_full_scale=10.0,
    ),
    name="first",
    source="sim:healthy",
    time=datetime(2025, 6, 21, 12, 3, 41, 250000, timezone(timedelta(hours=2))),
    module=ModuleType(
        "Example 250", 60, 8.8, 38.6, 8.2, 30.5, 4, 0.06, -0.3, -0.4, 2, 5.0, 0.7, 6.0
    ),
    cells_in_series=60,
    position="String 1/M03",
    serial_number="SN-0042",
    site="Città del Sole",
    operator="night shift",
    notes="line one\nline two \0 ☀️ 🌞 \udc80",
    group="g1",
    simulated=True,
    partial=True,
    details={"Tilt": "30°"},
    instrument={"model": "tracer", "ratings": {"voltage": 50.0}},
    calibration={"gain": [1.002, 0.998], "date": "2025-06-01"},
    settings={"excluded": [3]},
)
MODULE_OF_VERSION_2 = dataclasses.replace(
    CURVE.module, technology="CdTe", low_light_efficiency_percent=97.5, substrings=(10, 20, 20, 10)
)
SPECTRUM = Measurement(
    Spectrum(
        frequency=np.array([5.0, 50000.0]),
        impedance=np.array([3.5 - 0.25j, 0.5 + 0.75j]),
        conditions=Conditions(910.0, 48.0, 0.5),
        conditions_end=Conditions(905.0, 48.25, 0.75),
        bias_voltage=31.0,
        bias_current=8.1,
        waveforms=(
            Waveform(
                frequency=5.0,
                sample_rate=15.0,
                voltage=np.array([31.0, 31.5, 30.5]),
                current=np.array([8.1, 8.0, 8.2]),
                voltage_limits=(0.0, 50.0),
                current_limits=(-1.0, 10.0),
                target_bias=31.0,
                target_amplitude=0.5,
                potentiostatic=True,
            ),
            Waveform(50000.0, 1e6, np.array([31.1, 30.9]), np.array([8.05, 8.15])),
        ),
    ),
    name="second",
    time=datetime.fromisoformat("2025-06-21T12:04"),
    group="g1",
)
DELETED = Measurement(IVCurve(np.array([0.0, 1.0]), np.array([2.0, 0.0])), name="deleted")
IN_JOURNAL = dataclasses.replace(DELETED, name="only in the journal")
RESULT = Result(
    values={"kind": "iv", "key_points": {"p_mp": 250.0, "i_sc": None}},
    settings={"raw": True},
    version="0.1.0",
    verdict="faulty",
    headline="Series resistance +0.42 Ω",
    p_mp=250.0,
)
DOCUMENT = {"strings": 2, "names": ["east", "west"]}


def write_sample(target):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / target.name
        with Session.open(path, create=True) as session:
            curve = dataclasses.replace(CURVE, module=MODULE_OF_VERSION_2)
            session.add([curve, SPECTRUM, DELETED], results=[RESULT, None, None])
            session.delete([3])
            session.set_document("example", DOCUMENT)
            session.checkpoint()
            session.add([IN_JOURNAL])
            for suffix in (".journal", ""):
                shutil.copyfile(f"{path}{suffix}", f"{target}{suffix}")


if __name__ == "__main__":
    sample = FOLDER / f"version-{_layout.VERSION}.h5"
    if sample.exists():
        raise SystemExit(f"{sample} exists. Raise the format version to write another.")
    write_sample(sample)
