"""Baselines that come from files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analysis.errors import Progress
from analysis.records import ModuleType
from pvdiag_app.formats import ReadOptions
from pvdiag_app.results.settings import Settings
from pvdiag_app.session import Session
from pvdiag_app.workflows.analyzing.baseline import (
    Baseline,
    baseline_keys,
    imported_baseline,
    make_baseline,
)
from pvdiag_app.workflows.files.sources import Found, read_sources


def read_baseline(
    paths: Sequence[Path],
    options: ReadOptions,
    settings: Settings,
    *,
    module: ModuleType | None = None,
    progress: Progress | None = None,
) -> tuple[Baseline, list[str]]:
    """The baseline in these files, or in a campaign's model file, and notes on reading them.

    Of a session with marked measurements only those count. `module` replaces the files' own type.
    """
    # Imported here, since most commands have no baseline and campaigns are slow to load.
    from pvdiag_app.workflows.campaign import as_baseline, is_model_file, read_model

    if len(paths) == 1 and is_model_file(paths[0]):
        learned = as_baseline(read_model(paths[0]))
        return learned.of_module(module.name) if module else learned, []
    sources = read_sources(paths, options, progress=progress)
    if sources.failed:
        raise sources.failed[0].error
    marked, _ = stored_baseline(sources.found)
    choosy = {sources.found[index].path for index in marked}
    measurements = [
        replace(item.measurement, module=module) if module else item.measurement
        for index, item in enumerate(sources.found)
        if index in marked or item.path not in choosy
    ]
    name = ", ".join(path.name for path in paths)
    return make_baseline(measurements, name, settings, progress=progress), sources.notes


def stored_baseline(found: Sequence[Found]) -> tuple[set[int], Baseline | None]:
    """What the sessions among the sources hold: the indices marked, and the baseline imported."""
    marked: set[tuple[Path, int]] = set()
    imported: list[Baseline] = []
    for path in dict.fromkeys(item.path for item in found if item.key):
        with Session.open(path, read_only=True) as session:
            marked |= {(path, key) for key in baseline_keys(session)}
            imported += filter(None, [imported_baseline(session)])
    indices = {n for n, item in enumerate(found) if marked and (item.path, item.key) in marked}
    imported = list(dict.fromkeys(imported))
    name = ", ".join(baseline.name for baseline in imported)
    sounds = tuple(sound for baseline in imported for sound in baseline.sounds)
    return indices, Baseline(name, sounds) if sounds else None
