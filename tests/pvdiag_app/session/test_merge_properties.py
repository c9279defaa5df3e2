"""Copies that go their own ways, at random, and what merging them must give."""

import itertools
import random
from dataclasses import replace

import pytest

from pvdiag_app.session import Merged, Session
from pvdiag_app.workflows import survey as site
from pvdiag_app.workflows.analyzing.baseline import mark_baseline, unmark_baseline
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from pvdiag_app.workflows.keeping.overrule import Overrule, overrules, set_overrule
from pvdiag_app.workflows.keeping.set_aside import all_set_aside, recover
from tests.pvdiag_app.pictures import write_picture
from tests.pvdiag_app.session.examples import curve, plain

PLACES = [f"S/M{number}" for number in range(4)]


def merged(*sessions):
    whole = Session()
    for session in sessions:
        whole.take_in(session, Merged(), keep_deleted=True)
    return whole


def content(session):
    """Everything that stands, free of keys."""
    deleted = session.deleted_keys()
    rows = {
        entry.identity: (plain(session.load(entry.key)), entry.key in deleted)
        for entry in session.entries(session.keys() + deleted)
    }
    names = (name for name in session.document_names() if not name.startswith("outvoted"))
    return rows, {name: session.document(name) for name in names}


def set_aside(session, *, overrulings=True):
    return sorted(
        repr(
            (
                session.entry(o).identity if isinstance(o := own.owner, int) else o,
                own.field,
                own.other,
            )
        )
        for own in (all_set_aside(session) if overrulings else session.set_aside())
    )


class Worker:
    def __init__(self, seed, picture):
        self.chance, self.picture, self.count = random.Random(seed), picture, itertools.count(10)

    def step(self, session):
        choose, number = self.chance.choice, next(self.count)
        key, place = choose(session.keys() or session.deleted_keys()), choose(PLACES)
        plan = site.load_survey(session)

        def correct(**given):
            changed = with_circumstances(session.load(key), Circumstances(**given))
            site.correct(session, {key: changed})

        def replan(positions):
            site.store_survey(session, site.replanned(plan, tuple(map(site.Position, positions))))

        choose(
            [
                lambda: session.add([curve(number, position=place)]),
                lambda: correct(temperature=float(number)),
                lambda: correct(irradiance=choose([800.0, 900.0]), notes=choose(["", "seen"])),
                lambda: correct(position=place),
                lambda: session.update(
                    key, replace(session.load(key), settings={"iv": {choose("ab"): choose([0, 1])}})
                ),
                lambda: session.delete([key]),
                lambda: session.restore(session.deleted_keys()[:1]),
                lambda: set_overrule(
                    session, [key], choose([None, Overrule("faulty", f"{number}")])
                ),
                lambda: choose([mark_baseline, unmark_baseline])(session, [key]),
                lambda: site.set_note(session, place, choose(["", f"note {number}"])),
                lambda: site.add_photo(session, place, self.picture, caption=f"{number}"),
                lambda: site.remove_photo(session, site.photo_name(place, self.picture)),
                lambda: replan(self.chance.sample([*PLACES, f"T/M{number}"], 3)),
                lambda: site.store_survey(session, replace(plan, client=f"client {number}")),
                lambda: site.store_survey(
                    session, plan.with_position(site.Position(place, f"SN{number}"))
                ),
                lambda: [recover(session, item) for item in all_set_aside(session)[:1]],
            ]
        )()

    def work(self, *sessions, steps=25):
        for _ in range(steps):
            self.step(self.chance.choice(sessions))


@pytest.fixture(params=range(20))
def worker(request, tmp_path):
    return Worker(request.param, site.read_image(write_picture(tmp_path / "a.jpg")))


@pytest.fixture
def start(worker):
    session = Session()
    session.add([curve(number, position=PLACES[number]) for number in range(3)])
    site.store_survey(session, site.Survey(positions=tuple(map(site.Position, PLACES))))
    worker.work(session, steps=5)
    return session


def test_merging_twice_or_in_any_order_gives_the_same(worker, start):
    copies = a, b, c = [merged(start) for _ in range(3)]
    for _ in range(2):
        worker.work(*copies, steps=40)
        one, other = merged(a, b), merged(b, a)
        for same in (other, merged(one, b, a, start), merged(other, one)):
            assert (content(same), set_aside(same)) == (content(one), set_aside(one))
        left, right = merged(one, c), merged(c, b, a)
        assert content(left) == content(right)
        assert set_aside(left, overrulings=False) == set_aside(right, overrulings=False)
        a.merge(c)


def test_one_copys_work_arrives_whole_and_undo_takes_it_back(worker, start):
    copy, before, done = merged(start), content(start), Merged()
    worker.work(copy)
    start.take_in(copy, done)
    assert (content(start), set_aside(start)) == (content(copy), [])
    start.undo_merge(done)
    rows, documents = content(start)
    assert ({identity: rows[identity] for identity in before[0]}, documents) == before
    assert all(deleted for identity, (_, deleted) in rows.items() if identity not in before[0])
    assert content(merged(copy, start)) == content(merged(start, copy)) == content(copy)
    start.redo_merge(done)
    assert content(start) == content(copy)


def test_whatever_either_copy_last_said_stands_or_is_set_aside(worker, start):
    def said(session):
        entries = session.entries(session.keys() + session.deleted_keys())
        notes = (part for text in site.notes(session).values() for part in text.split("\n"))
        photos = (photo for place in PLACES for photo in site.photos_of(session, place))
        return {
            *(f"'start': {entry.temperature}" for entry in entries),
            *(f"reason='{own.reason}'" for own in overrules(session).values()),
            *(f"'caption': '{photo.caption}'" for photo in photos),
            *notes,
            site.load_survey(session).client,
        }

    a, b = merged(start), merged(start)
    worker.work(a, b, steps=60)
    whole = merged(a, b)
    aside = " ".join(set_aside(whole))
    assert [w for w in (said(a) | said(b)) - said(start) - said(whole) if w not in aside] == []
