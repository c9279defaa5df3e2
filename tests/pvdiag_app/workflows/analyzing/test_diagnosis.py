from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from analysis.diagnosis import datasheet_reference
from analysis.errors import PvdiagError
from analysis.records import Spectrum
from analysis.twin import SCENARIOS
from devices import open_analyzer, open_tracer
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows import analyze, baseline_keys, mark_baseline, unmark_baseline
from pvdiag_app.workflows.analyzing import pipeline
from pvdiag_app.workflows.analyzing.baseline import (
    imported_baseline,
    make_baseline,
    set_imported_baseline,
)
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.keeping.pairing import pair_lone
from pvdiag_app.workflows.measuring.measure import MeasureRequest, measure
from tests.analysis.diagnosis import circuit_law as law
from tests.analysis.diagnosis.pvlib_curves import MODULE, sound_curve

SOUND = sound_curve()
SLIGHT = law.in_series(SOUND, 0.028)


def survey(curves):
    return [Measurement(curve, module=MODULE, position=f"M{n}") for n, curve in enumerate(curves)]


def outcome(result):
    named = [finding["fault"] for finding in result.values["findings"]]
    return result.values["diagnosis"]["reference"]["kind"], *(named or [result.verdict])


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_scenario_is_named_through_the_emulators(scenario):
    session = Session()
    with open_tracer(f"sim:{scenario}") as tracer, open_analyzer(f"sim:{scenario}") as analyzer:
        measure(session, tracer, analyzer, MeasureRequest(), on_kept=lambda *_: None)
    reanalyze(session, session.keys())
    curve, spectrum = session.results(session.keys())
    assert outcome(curve) == ("datasheet", scenario)
    if spectrum.values["valid"]:
        assert spectrum.values["findings"] == curve.values["findings"]
        assert curve.values["diagnosis"]["basis"] == ["curve", "spectrum"]
        assert "conflicts" not in curve.values["diagnosis"]


def test_neighbours_expose_a_slight_fault_whatever_the_batches(monkeypatch):
    items = survey([*(sound_curve(800 + 20 * n, seed=n) for n in range(8)), SLIGHT])
    together = analyze(items)
    assert [outcome(result)[1] for result in together] == ["healthy"] * 8 + ["series_resistance"]
    assert outcome(together[-1])[0] == "neighbours"
    monkeypatch.setattr(pipeline, "_BATCH_EFFORT", 2)
    session = Session()
    keys = session.add(items)
    reanalyze(session, keys[-1:])
    for result in (analyze(items)[-1], analyze(items[::-1])[0], session.result(keys[-1])):
        assert result.values["findings"] == together[-1].values["findings"]


def test_a_fault_that_most_neighbours_share_does_not_become_the_norm():
    results = analyze(survey([law.voltage_less(SOUND, 0.08)] * 6 + [SOUND] * 2))
    assert [outcome(result) for result in results[5:7]] == [
        ("datasheet", "low_voltage"),
        ("datasheet", "healthy"),
    ]


def test_marks_make_a_baseline_that_survives_a_merge():
    session = Session()
    sound, slight = session.add([Measurement(SOUND), Measurement(SLIGHT)])
    mark_baseline(session, [sound])
    reanalyze(session, [slight])
    assert outcome(session.result(slight)) == ("baseline", "series_resistance")
    merged = Session()
    merged.add([Measurement(sound_curve(500))])
    assert baseline_keys(merged) == []
    assert merged.merge(session)[:1] == baseline_keys(merged)
    unmark_baseline(session, [sound])
    reanalyze(session, [slight])
    assert outcome(session.result(slight)) == ("none", "inconclusive")


def test_a_module_is_judged_by_its_own_baseline_and_never_by_another_types():
    past = make_baseline(survey([SOUND, SLIGHT]), "last year")
    other = Measurement(SOUND, module=replace(MODULE, name="Another"))
    assert [outcome(r) for r in analyze([*survey([SLIGHT, SLIGHT]), other], baseline=past)] == [
        ("baseline", "series_resistance"),
        ("baseline", "healthy"),
        ("datasheet", "healthy"),
    ]


def test_an_imported_baseline_is_kept_and_a_damaged_one_refused():
    session, past = Session(), make_baseline([Measurement(SOUND)], "past.csv")
    set_imported_baseline(session, past)
    assert imported_baseline(session) == past
    session.set_document("baseline_imported", {"name": "x", "samples": [{"kind": "iv"}]})
    with pytest.raises(PvdiagError, match="Import it again"):
        imported_baseline(session)


def test_a_reference_of_the_callers_outranks_the_others():
    own = replace(datasheet_reference(MODULE), kind="campaign")
    items = [Measurement(SOUND, position="A"), Measurement(SOUND)]
    results = analyze(items, marked=[1], reference=lambda item: own if item.position else None)
    assert [outcome(result)[0] for result in results] == ["campaign", "baseline"]


def test_low_current_amid_passing_cloud_is_inconclusive():
    def last_of(lights):
        curves = [*map(sound_curve, lights), law.overstated(sound_curve(700), 0.2)]
        start = datetime(2024, 6, 1, 12, tzinfo=UTC)
        times = (start + timedelta(minutes=n) for n in range(len(curves)))
        items = [Measurement(c, module=MODULE, time=t) for c, t in zip(curves, times, strict=True)]
        return analyze(items)[-1].verdict

    assert last_of([1000, 400]) == "inconclusive"
    assert last_of([700, 700]) == last_of([875, 875]) == "faulty"


def test_a_cut_sweep_and_a_wrong_cell_count_are_inconclusive():
    items = [Measurement(SOUND, module=MODULE, partial=True)]
    items += [Measurement(SOUND, module=MODULE, cells_in_series=cells) for cells in (72, 60)]
    reasons = [result.values["diagnosis"].get("reason") for result in analyze(items)]
    assert reasons == ["truncated", "wrong_module", None]


def test_a_lone_curve_and_spectrum_pair_only_if_they_fit_each_other():
    def spectrum(ohms):
        frequency = np.geomspace(5, 5e4, 20)
        return Measurement(Spectrum(frequency, 0.3 + ohms / (1 + 1e-3j * frequency)))

    curve = Measurement(SOUND)
    first, second = pair_lone([spectrum(3.4), curve])
    assert first.group == second.group != ""
    for items in ([curve, spectrum(50)], [curve, curve, spectrum(3.4)], [curve, curve]):
        assert not any(item.group for item in pair_lone(items))


def test_a_marked_module_does_not_judge_a_stranger_of_unknown_type():
    session = Session()
    serials = zip((SOUND, SLIGHT, SLIGHT), ("N1", "N1", ""), strict=True)
    sound, *others = session.add([Measurement(c, serial_number=s) for c, s in serials])
    mark_baseline(session, [sound])
    reanalyze(session, others)
    assert [outcome(result) for result in session.results(others)] == [
        ("baseline", "series_resistance"),
        ("none", "inconclusive"),
    ]


def test_the_spectrum_of_a_shaded_module_is_no_baseline():
    session = Session()
    for scenario in ("partial_shading", "healthy"):
        with open_tracer(f"sim:{scenario}") as tracer, open_analyzer(f"sim:{scenario}") as analyzer:
            measure(session, tracer, analyzer, MeasureRequest(), on_kept=lambda *_: None)
    shaded, sound = session.keys()[:2], session.keys()[2:]
    with pytest.raises(PvdiagError, match="cannot be a baseline"):
        make_baseline(session.load_many(shaded), "shaded")
    mark_baseline(session, shaded)
    reanalyze(session, sound)
    assert outcome(session.result(sound[0])) == ("datasheet", "healthy")
