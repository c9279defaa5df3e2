"""Kill a process that measures, corrects and merges, at random moments, and count what is lost.

The writer checkpoints almost without pause, so that many kills fall inside a checkpoint. It takes
up the file of the writer before it, so that some fall inside a recovery. The first measurements of
a file are really analysed, one as the baseline of the others. After each kill, every result of
theirs that is not marked as out of date must equal a fresh analysis.
"""

import functools
import multiprocessing
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from pvdiag_app.session import Measurement, Session, _timer
from pvdiag_app.workflows.analyzing.baseline import mark_baseline
from pvdiag_app.workflows.analyzing.freshness import freshness
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.keeping.circumstances import Circumstances, with_circumstances
from pvdiag_app.workflows.survey import correct, note_of, set_note
from tests.analysis.diagnosis.pvlib_curves import MODULE, sound_curve
from tests.pvdiag_app.session.examples import curve, plain, result

KILLS = 1000
KILLS_A_FILE = 10
JUDGED = (1, 2)
TARGETS = (
    "lost or altered",
    "changes lost or half made",
    "stale results unmarked",
    "lone files that are silent",
    "false alarms of a missing journal",
    "files left behind",
)


def expected(key):
    return curve(key, points=20_000 if key % 16 == 0 else 200)


@functools.cache
def judged(key):
    return Measurement(sound_curve(), name=f"judged {key}", module=MODULE, position=f"S/M{key}")


def corrected(key, number):
    """The measurement after the change of that number, which it names in its notes."""
    given = Circumstances(
        temperature=judged(key).data.conditions.temperature + number % 3,
        position=f"S/M{key}{'b' * (number % 2)}",
        notes=str(number),
    )
    return with_circumstances(judged(key), given)


def start_file(path):
    with Session.open(path, create=True) as session:
        session.add(map(judged, JUDGED))
        session.update_many({key: corrected(key, 0) for key in JUDGED})
        mark_baseline(session, JUDGED[:1])
        for key in JUDGED:
            set_note(session, corrected(key, 0).position, f"of {key}")
        reanalyze(session, JUDGED)


def numbers_of(session):
    return [int(own.notes) for own in session.load_many(JUDGED)]


def write_until_killed(path, seed, pipe):
    chance = random.Random(seed)
    _timer.LONGEST = chance.choice([0.001, 0.05])
    pipe.send(("opening", 0, 0))
    with Session.open(path) as session:
        assert not session.read_only, session.read_only_reason
        while True:
            step = chance.choice(["measuring", "correcting", "merging", "reanalysing"])
            key, number = chance.choice(JUDGED), max(numbers_of(session)) + 1
            if step == "merging":
                copy = Session()
                copy.add(map(judged, JUDGED))
                copy.merge(session)
                correct(copy, {key: corrected(key, number)})
                copy.add([expected(len(session) + 1)])
            pipe.send((step, key, number))
            if step == "measuring":
                (new,) = session.add([expected(len(session) + 1)])
                pipe.send(("saved", new, 0))
                session.set_results({new: result()})
                pipe.send(("analysed", new, 0))
            elif step == "correcting":
                correct(session, {key: corrected(key, number)})
                pipe.send(("changed", key, number))
            elif step == "merging":
                (new,) = session.merge(copy)
                pipe.send(("saved", new, 0))
                pipe.send(("changed", key, number))
            else:
                reanalyze(session, sorted(freshness(session).due.keys() & set(JUDGED)))
            pipe.send(("between steps", 0, 0))


@functools.cache
def processes():
    """Forking from a server that has the imports is far quicker than starting Python."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    ours = ("analysis", "pvdiag_app", "tests.analysis.diagnosis.pvlib_curves")
    loaded = [name for name in sys.modules if name.startswith(ours)]
    context.set_forkserver_preload([*loaded, "h5py", "filelock"])
    return context


def kill_once(path, chance, *, while_opening):
    """What the writer reported before it died."""
    reader, pipe = processes().Pipe(duplex=False)
    writer = processes().Process(target=write_until_killed, args=(path, chance.random(), pipe))
    with reader:
        writer.start()
        pipe.close()
        try:
            reports = [reader.recv()]
            # Counting steps spreads the kills over them, however loaded the machine is.
            for _ in range(0 if while_opening else chance.randint(1, 12)):
                reports.append(reader.recv())
            time.sleep(chance.uniform(0, 0.02))
            assert writer.is_alive(), "the writer stopped by itself"
        finally:
            writer.kill()
            writer.join()
        with suppress(EOFError, OSError):
            while True:
                reports.append(reader.recv())
    return reports


def count_lost(session, promised):
    present = set(session.keys())
    return sum(
        key not in present
        or plain(session.load(key)) != plain(expected(key))
        or (step == "analysed" and plain(session.result(key)) != plain(result()))
        for key, step in promised.items()
    )


def count_broken_changes(session, promised):
    """A change is whole: conditions, position, and the note that follows the position."""
    return sum(
        number < promised.get(key, 0)
        or plain(session.load(key)) != plain(corrected(key, number))
        or note_of(session, corrected(key, number).position) != f"of {key}"
        for key, number in zip(JUDGED, numbers_of(session), strict=True)
    )


@functools.cache
def fresh_results(*numbers):
    session = Session()
    session.add(map(corrected, JUDGED, numbers))
    mark_baseline(session, JUDGED[:1])
    reanalyze(session, JUDGED)
    return dict(zip(JUDGED, map(findings, session.results(JUDGED)), strict=True))


def findings(result):
    return result.verdict, result.headline, result.values["diagnosis"], result.values["findings"]


def check(path, tally, measurements, changes):
    with Session.open(path, read_only=True) as session:
        tally["lost or altered"] += count_lost(session, measurements)
        tally["changes lost or half made"] += count_broken_changes(session, changes)
        tally["false alarms of a missing journal"] += bool(session.missing_journal)
        marked = freshness(session).out_of_date
        fresh = fresh_results(*(number % 6 for number in numbers_of(session)))
        for key in JUDGED:
            stale = findings(session.result(key)) != fresh[key]
            tally["stale results marked"] += stale and key in marked
            tally["stale results unmarked"] += stale and key not in marked
    alone = shutil.copyfile(path, path.with_name("alone.h5"))
    with Session.open(alone, read_only=True) as session:
        if count_lost(session, measurements) or count_broken_changes(session, changes):
            tally["lone files that warn"] += bool(session.missing_journal)
            tally["lone files that are silent"] += not session.missing_journal


def kill_repeatedly(folder, *, kills, seed=0):
    chance, tally = random.Random(seed), Counter()
    start_file(folder / "start.h5")
    for first in range(0, kills, KILLS_A_FILE):
        path = shutil.copyfile(folder / "start.h5", folder / f"{first}.h5")
        measurements, changes = {}, {}
        for number in range(first, min(first + KILLS_A_FILE, kills)):
            reports = kill_once(path, chance, while_opening=number % 7 == 3)
            measurements |= {key: step for step, key, _ in reports if step in ("saved", "analysed")}
            changes |= {key: change for step, key, change in reports if step == "changed"}
            steps = [step for step, _, _ in reports if step not in ("saved", "analysed", "changed")]
            tally[f"kills {'' if ' ' in steps[-1] else 'while '}{steps[-1]}"] += 1
            tally["kills inside a checkpoint"] += any(folder.glob("*.saving"))
            tally["changes reported saved"] += sum(report[0] == "changed" for report in reports)
            check(path, tally, measurements, changes)
        with Session.open(path) as session:
            tally["lost or altered"] += count_lost(session, measurements)
        tally["reported saved"] += len(measurements)
    tally["files left behind"] = sum(file.suffix != ".h5" for file in folder.iterdir())
    return tally


def main(kills=KILLS):
    with tempfile.TemporaryDirectory() as folder:
        tally = kill_repeatedly(Path(folder), kills=kills)
    print(f"kills: {kills}")
    for name, count in sorted(tally.items()):
        print(f"{name}: {count}" + (" (target 0)" if name in TARGETS else ""))
    return int(any(tally[name] for name in TARGETS))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
