"""Baselines that come from files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from analysis.errors import Progress
from analysis.records import ModuleType
from pvdiag_app._quantities import counted
from pvdiag_app.formats import ReadOptions
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.baseline import (
    Baseline,
    imported_baseline,
    make_baseline,
    marked_and_faulty,
)
from pvdiag_app.workflows.files.sources import Found, read_sources


class StoredBaseline(NamedTuple):
    """What the sessions among some sources hold: indices marked, and the baseline imported."""

    marked: set[int]
    faulty: set[int]
    imported: Baseline | None


def read_baseline(
    paths: Sequence[Path],
    options: ReadOptions,
    settings: Settings,
    *,
    module: ModuleType | None = None,
    progress: Progress | None = None,
) -> tuple[Baseline, list[str]]:
    """The baseline in these files, or in a campaign's model file, and notes on reading them.

    Of a session with marked measurements only those count, and what it stores as faulty is left
    out. `module` replaces the files' own type.
    """
    # Imported here, since most commands have no baseline and campaigns are slow to load.
    from pvdiag_app.workflows.campaign import as_baseline, is_model_file, read_model

    if len(paths) == 1 and is_model_file(paths[0]):
        learned = as_baseline(read_model(paths[0]))
        return learned.of_module(module.name) if module else learned, []
    sources = read_sources(paths, options, progress=progress, with_results=True)
    if sources.failed:
        raise sources.failed[0].error
    marked, was_faulty, _ = stored_baseline(sources.found)
    choosy = {sources.found[index].path for index in marked}
    chosen = {
        n: item for n, item in enumerate(sources.found) if n in marked or item.path not in choosy
    }
    measurements = [
        replace(item.measurement, module=module) if module else item.measurement
        for item in chosen.values()
    ]
    faulty = {
        place
        for place, (index, item) in enumerate(chosen.items())
        if index in was_faulty or _stored_as_faulty(item)
    }
    name = ", ".join(path.name for path in paths)
    baseline = make_baseline(measurements, name, settings, faulty=faulty, progress=progress)
    left_out = (
        f"{name}: the baseline leaves out {counted(len(faulty), 'measurement')} stored as faulty."
    )
    return baseline, sources.notes + [left_out] * bool(faulty)


def _stored_as_faulty(item: Found) -> bool:
    judged = item.overrule or item.result
    return judged is not None and judged.verdict == "faulty"


def stored_baseline(found: Sequence[Found]) -> StoredBaseline:
    indices = {(item.path, item.key): n for n, item in enumerate(found) if item.key}
    marked, faulty, imported = set[int](), set[int](), list[Baseline]()
    for path in dict.fromkeys(path for path, _ in indices):
        with Session.open(path, read_only=True) as session:
            each = marked_and_faulty(session, session.entries())
            imported += filter(None, [imported_baseline(session)])
        for keys, own in zip(each, (marked, faulty), strict=True):
            own.update(indices[path, key] for key in keys if (path, key) in indices)
    imported = list(dict.fromkeys(imported))
    joined = Baseline(
        ", ".join(baseline.name for baseline in imported),
        tuple(sound for baseline in imported for sound in baseline.sounds),
        tuple(item for baseline in imported for item in baseline.faulty),
    )
    return StoredBaseline(marked, faulty, joined if imported else None)
