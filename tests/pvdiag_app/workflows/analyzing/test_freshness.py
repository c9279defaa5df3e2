"""What each change puts out of date, and that what is shown as current is."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import pytest

from analysis.errors import Cancelled
from pvdiag_app.session import Session
from pvdiag_app.workflows import analyze, mark_baseline, unmark_baseline
from pvdiag_app.workflows.analyzing import pipeline
from pvdiag_app.workflows.analyzing.baseline import (
    make_baseline,
    marks_restorer,
    set_imported_baseline,
)
from pvdiag_app.workflows.analyzing.freshness import bring_up_to_date, freshness
from pvdiag_app.workflows.analyzing.reanalyze import (
    reanalyze,
    session_settings,
    set_session_settings,
)
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule
from tests.analysis.diagnosis.pvlib_curves import MODULE, sound_curve
from tests.pvdiag_app.sites import NOON, corrected, module_at, shorted


def analysed(measurements):
    session = Session()
    session.add(measurements, results=analyze(measurements))
    assert not freshness(session).due
    return session


def stale(session):
    return sorted(freshness(session).out_of_date)


def edited(key, **fields):
    return lambda session: session.update(key, replace(session.load(key), **fields))


OTHER_DAY = [7, 8, 9, 10, 11, 12]
EDITS = {
    "a note": (edited(1, notes='"quoted", too', operator="Kim"), []),
    "a serial number": (edited(1, serial_number="A7"), []),
    "the temperature of one that is no neighbour": (
        lambda s: corrected(s, 13, temperature=44),
        [13],
    ),
    "a neighbour's temperature": (lambda s: corrected(s, 7, temperature=44), OTHER_DAY),
    "a neighbour's calibration": (edited(7, calibration={"voltage": {"gain": 1.01}}), OTHER_DAY),
    "points left out": (edited(13, settings={"points": {"excluded": [3]}}), [13]),
    "deleting a neighbour": (lambda s: s.delete([7]), OTHER_DAY[1:]),
    "a setting of spectra": (lambda s: set_session_settings(s, {"spectrum": {"x": 1}}), []),
    "a threshold": (
        lambda s: set_session_settings(s, {"diagnosis": {"sigmas": 3}}),
        list(range(1, 14)),
    ),
}


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_puts_out_of_date_only_what_depends_on_it(name):
    days = [module_at(number, day=day) for day in (0, 1) for number in range(6)]
    session, (edit, keys) = analysed([*days, module_at(9, position="")]), EDITS[name]
    edit(session)
    assert stale(session) == keys


def test_a_module_with_its_own_baseline_depends_on_no_other():
    session = analysed([module_at(number, day=day) for day in (0, 1) for number in range(6)])
    mark_baseline(session, range(1, 7))
    bring_up_to_date(session)
    corrected(session, 1, temperature=44)
    corrected(session, 12, temperature=44)
    assert stale(session) == [1, 7, 12]


def test_a_mark_that_is_left_out_still_changes_what_the_verdicts_say():
    session = analysed([module_at(1), module_at(2), module_at(3)])
    mark_baseline(session, [1])
    set_overrule(session, [2], Overrule("faulty", "Broken glass"))
    bring_up_to_date(session)
    mark_baseline(session, [2])
    assert stale(session) == [2, 3]


def test_a_sweep_under_passing_cloud_depends_on_those_around_it():
    def sweep(minute, light):
        time = NOON + timedelta(minutes=minute)
        return replace(module_at(1, sound_curve(light)), time=time)

    session = analysed([sweep(-30, 900), sweep(0, 900)])
    session.add([sweep(1, 900)])
    assert stale(session) == []
    session.add([sweep(2, 500)])
    assert stale(session) == [2]


def test_the_work_of_a_survey_is_in_proportion_to_its_size():
    session, redone = Session(), 0
    for number in range(40):
        session.add([module_at(number, sound_curve())])
        redone += len(bring_up_to_date(session))
    assert 2 * 40 < redone < 7 * 40


def test_an_edit_during_the_analysis_and_its_undo_leave_no_result_of_the_edit():
    session = Session()
    (key,) = session.add([module_at(1)])
    before, calls = session.load(key), []

    def edit_once(*_):
        if not calls:
            calls.append(corrected(session, key, temperature=44))

    reanalyze(session, [key], progress=edit_once)
    session.update(key, before)
    assert (session.result(key).values["temperature"], stale(session)) == (44, [key])


class Work:
    """A person at work on a session file, each method a step."""

    def __init__(self, folder, seed):
        self.random, self.folder, self.made = random.Random(seed), folder, 0
        self.session = Session.open(folder / "s.h5", create=True)
        self.undos = []

    def some_key(self):
        return self.random.choice(self.session.keys())

    def new_sweep(self):
        self.made += 1
        choose, chance = self.random.choice, self.random.random()
        curve = sound_curve(choose([700, 900, 900]), seed=self.made)
        # A fault is slow to diagnose, and a sweep in the dark or cut short is not.
        curve = shorted() if chance < 0.02 else sound_curve(120) if chance < 0.1 else curve
        item = module_at(self.made % 9, curve, serial_number=choose(["", "", "A", "B"]))
        time = NOON + timedelta(days=choose([0, 0, 0, 1]), minutes=self.made / 4)
        return replace(item, time=time, partial=chance > 0.95)

    def measure(self):
        keys = self.session.add([self.new_sweep()])
        reanalyze(self.session, keys)

    def edit(self, **given):
        key = self.some_key()
        before = self.session.load(key)
        corrected(self.session, key, **given)
        self.undos.append(lambda session: session.update(key, before))

    def correct(self):
        other = replace(MODULE, power_tolerance_percent=5.0)
        choices = {"temperature": 45.5}, {"irradiance": 150.0}, {"module": other}, {"notes": "n"}
        self.edit(**self.random.choice(choices))

    def move(self):
        place = {"position": f"S1/M{self.random.randrange(9):02}"}
        self.edit(**self.random.choice([place, place, {"serial_number": "A"}]))

    def mark(self):
        keys = [self.some_key()]
        self.undos.append(marks_restorer(self.session, keys))
        mark_baseline(self.session, keys)

    def unmark(self):
        unmark_baseline(self.session, self.session.keys())
        set_imported_baseline(self.session, None)

    def import_baseline(self):
        earlier = module_at(self.random.randrange(9), day=9)
        set_imported_baseline(self.session, make_baseline([earlier], "old.csv"))

    def overrule(self):
        verdict = self.random.choice(["faulty", "healthy"])
        set_overrule(self.session, self.session.keys()[::2], Overrule(verdict, "Seen"))

    def set_threshold(self):
        before = session_settings(self.session)
        least = self.random.choice([200, 800])
        set_session_settings(self.session, {"diagnosis": {"min_irradiance": least}})
        self.undos.append(lambda session: set_session_settings(session, before))

    def delete(self):
        key = self.some_key()
        self.session.delete([key])
        self.undos.append(lambda session: session.restore([key]))

    def undo(self):
        if self.undos:
            self.undos.pop()(self.session)

    def merge(self):
        ours, undos = self.session, self.undos
        with Session() as copy:
            copy.merge(ours)
            self.session, self.undos = copy, []
            for step in self.random.sample([self.measure, self.correct, self.move, self.delete], 2):
                step()
            bring_up_to_date(copy)
            self.session, self.undos = ours, undos
            ours.merge(copy)

    def cancel(self):
        def stop(_):
            raise Cancelled

        with suppress(Cancelled):
            bring_up_to_date(self.session, on_stored=stop)

    def reopen(self):
        self.session.close()
        self.session = Session.open(self.folder / "s.h5")

    def catch_up(self):
        bring_up_to_date(self.session)
        assert not freshness(self.session).due


STEPS = "measure measure correct move mark unmark import_baseline overrule set_threshold delete"
STEPS += " undo undo merge cancel reopen catch_up catch_up catch_up catch_up"


def stored_and_fresh(session, keys):
    """The session is left as it was."""
    stored = session.results(keys)
    session.set_results(dict.fromkeys(keys))
    reanalyze(session, keys)
    fresh = session.results(keys)
    session.set_results(dict(zip(keys, stored, strict=True)))
    return stored, fresh


@pytest.mark.parametrize("seed", range(3))
def test_every_result_shown_as_current_equals_a_fresh_analysis(seed, tmp_path, monkeypatch):
    work, done, compared = Work(tmp_path, seed), [], 0
    work.session.add([work.new_sweep() for _ in range(9)])
    work.catch_up()
    for step in work.random.sample(STEPS.split() * 2, 2 * len(STEPS.split())):
        with monkeypatch.context() as patch:
            patch.setattr(pipeline, "_BATCH_EFFORT", 3 if step == "cancel" else 384)
            getattr(work, step)()
        done.append(step)
        marked = freshness(work.session).out_of_date
        keys = [e.key for e in work.session.entries() if e.result_version and e.key not in marked]
        for key, shown, fresh in zip(keys, *stored_and_fresh(work.session, keys), strict=True):
            assert (shown.values, shown.settings) == (fresh.values, fresh.settings), (key, done)
        compared += len(keys)
    work.session.close()
    assert compared > 3 * len(done)
