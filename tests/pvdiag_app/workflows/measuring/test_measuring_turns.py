import threading
from dataclasses import replace

import pytest

from analysis.errors import Cancelled, PvdiagError
from analysis.iv import analyze_curves
from analysis.twin import DEMO_MODULE
from devices import CurvePoint, DeviceError, Port, Ratings, ScanSettings, SweepSettings
from devices.emulators import Bench, serve_tracer
from pvdiag_app.session import Session
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.measuring import series as _series
from pvdiag_app.workflows.measuring.bias import Bias, parse_biases
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure
from pvdiag_app.workflows.measuring.rig import Endpoint, LinkLost, Rig
from pvdiag_app.workflows.measuring.series import Schedule, gaps_in, run_series
from tests.pvdiag_app.bench import Plug, fake_scan, needs_pty

SMALL = MeasureRequest(sweep=SweepSettings(points=48), scan=ScanSettings(points=3, cycles=2))


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(_series, "_RETRY_WAITS", (0.01,))
    with Rig() as rig:
        yield rig


def take(session, rig, request=SMALL, **options):
    measure(session, rig.tracer, rig.analyzer, request, on_kept=lambda *_: None, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mpp; 0,5x 2 A", "mpp 0.5x 2A"),
        ("0.25,0.5,1", "0.25x 0.5x mpp"),
        ("1A,2A", "1A 2A"),
        ("0,5, 30mA, search", "0.5x 0.03A search"),
    ],
)
def test_biases_as_people_type_them(text, expected):
    assert " ".join(map(str, parse_biases(text))) == expected
    assert parse_biases(expected) == parse_biases(text)


@pytest.mark.parametrize("text", ["7", "-1A", "half", "1..2x", "1e999A"])
def test_a_bias_that_makes_no_sense_is_refused(text):
    with pytest.raises(PvdiagError):
        parse_biases(text)


def test_biases_follow_the_curve_just_taken(rig):
    # The analyzer's own search would find the sound module's larger current.
    rig.connect("tracer", Endpoint("sim:low_current"))
    rig.connect("analyzer", Endpoint("sim:healthy"))
    session = Session()
    take(session, rig, replace(SMALL, biases=parse_biases("mpp 0.5x 2A search")))
    take(session, rig)
    curve, *spectra, _, default = session.load_many(session.keys())
    i_mp = analyze_curves([curve.data])[0].key_points.i_mp
    currents = [one.data.bias_current for one in spectra]
    assert currents[:3] == pytest.approx([i_mp, i_mp / 2, 2], rel=1e-3)
    assert default.data.bias_current == pytest.approx(i_mp, rel=0.01)
    assert currents[3] > 1.05 * i_mp
    assert {one.group for one in spectra} == {curve.group} != {default.group}
    assert spectra[1].details["bias"] == str(Bias(0.5))


def test_the_refusal_goes_by_the_conditions_known(rig):
    rig.connect("tracer", Endpoint("sim:healthy"))
    large, session = replace(DEMO_MODULE, i_sc=27.5), Session()
    with pytest.raises(DeviceError, match="rated for 25 A"):
        take(session, rig, replace(SMALL, circumstances=Circumstances(module=large)))
    assert not len(session)
    take(session, rig, replace(SMALL, circumstances=Circumstances(module=large, irradiance=800)))
    assert session.load(1).details["irradiance from"] == "hand"


@needs_pty
def test_a_small_analyzer_is_spared_the_module_that_was_just_traced(rig, tmp_path):
    bench = Bench(ratings=Ratings(20.0, 10.0, 300.0, 5.0, 5e4))
    with Plug(tmp_path / "a", "analyzer", bench) as plug:
        rig.connect("tracer", Endpoint("sim:healthy"))
        rig.connect("analyzer", Endpoint(plug.address))
        with pytest.raises(DeviceError, match=r"just traced.*rated for 20 V"):
            take(Session(), rig)


@needs_pty
def test_a_series_keeps_the_cut_sweep_notes_the_gap_and_resumes(rig, tmp_path):
    session, told, waits = Session(), [], []
    with Plug(tmp_path / "t", bench=Bench(pace="lifelike")) as plug:
        rig.connect("tracer", Endpoint(plug.address))

        def pull(event):
            if isinstance(event, CurvePoint) and not told:
                plug.pull()
                plug.bench.pace = "fast"

        def wait(done, seconds):
            waits.append(done)
            if len(waits) == 3:
                plug.plug_in()

        run_series(
            session,
            rig,
            Schedule(2),
            lambda _: take(session, rig, on_event=pull),
            on_gap=lambda text, begins: told.append(begins),
            on_wait=wait,
        )
    assert [entry.partial for entry in session.entries()] == [True, False, False]
    (gap,) = gaps_in(session)
    assert told == [True, False]
    assert "was lost" in gap["cause"]
    assert gap["start"] < gap["end"] <= session.entry(2).time.isoformat()


@needs_pty
def test_the_other_instrument_goes_on_and_a_lone_one_is_given_up(rig, tmp_path):
    session = Session()

    def series(schedule):
        run_series(session, rig, schedule, lambda _: take(session, rig), on_gap=lambda *_: None)

    with Plug(tmp_path / "t") as plug:
        rig.connect("tracer", Endpoint(plug.address))
        rig.connect("analyzer", Endpoint("sim:healthy"))
    with pytest.raises(LinkLost):
        series(Schedule())
    assert (rig.lost, list(rig.instruments), gaps_in(session)) == (["tracer"], ["analyzer"], [])
    series(Schedule(2, 0.01))
    assert [entry.kind for entry in session.entries()] == ["spectrum", "spectrum"]
    rig.release("analyzer")
    with pytest.raises(DeviceError, match=r"stopped after 0 of 2.*no port"):
        series(Schedule(2, give_up_after=0.05))
    assert [gap["end"] for gap in gaps_in(session)] == [None, None]


def test_a_refused_turn_is_a_gap_and_cancelling_ends_the_wait(rig):
    session, turns, cancel = Session(), [], threading.Event()

    def turn(done):
        turns.append(done)
        if done in (1, 2):
            raise DeviceError("It is dark.")

    run_series(session, rig, Schedule(4), turn, on_gap=lambda *_: None)
    assert turns == [0, 1, 2, 3]
    assert [(gap["cause"], bool(gap["end"])) for gap in gaps_in(session)] == [("It is dark.", True)]
    with pytest.raises(Cancelled):
        run_series(
            session, rig, Schedule(2, 3600), lambda _: cancel.set(), on_gap=print, cancel=cancel
        )


@needs_pty
def test_another_device_on_the_same_port_is_not_taken_up(rig, tmp_path, monkeypatch):
    log = tmp_path / "traffic.log"
    with Plug(tmp_path / "t") as plug:
        rig.connect("tracer", Endpoint(plug.address, log=log, port_name="Tracer"))
        rig.drop("tracer")
        before = log.read_text()
        fake_scan(monkeypatch, [Port(plug.address, "3D printer")])
        assert "no longer on" in str(rig.reconnect())
        assert log.read_text() == before
        with pytest.raises(DeviceError, match="not 42"):
            rig.connect("tracer", Endpoint(plug.address), serial_number="42")
        fake_scan(monkeypatch, [Port(plug.address, "Tracer")])
        assert rig.reconnect() is None


def test_an_instrument_without_a_watchdog_is_reached_once_more(rig):
    first = rig.connect("tracer", Endpoint("sim:healthy", "keithley2400"))

    def turn(done):
        raise LinkLost("tracer", "The link was lost.")

    with pytest.raises(LinkLost):
        run_series(Session(), rig, Schedule(), turn, on_gap=print)
    assert rig.tracer not in (None, first)


@needs_pty
def test_an_emulator_on_a_port_is_judged_against_the_module_of_its_own_size(rig):
    with serve_tracer(driver="keithley2400") as port, Session() as session:
        rig.connect("tracer", Endpoint(port, "keithley2400"))
        take(session, rig)
        rig.close()
        curve = session.load(1)
    assert curve.module.v_oc == pytest.approx(curve.data.voltage.max(), rel=0.1)
