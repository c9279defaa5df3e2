"""Which mounting each measurement is judged in."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from analysis.diagnosis import Reference
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.analyzing.mounting._mounted import Mounted, concerns, mounted_of

_ReferenceFor = Callable[[Measurement], Reference | None]


def reference_in(mounted: Mounted | None) -> _ReferenceFor | None:
    """What `analyze` takes as `reference`, if there is a mounting."""
    return partial(_reference_for, mounted) if mounted else None


def stored_mountings(sources: Iterable[tuple[Path, Measurement]]) -> _ReferenceFor | None:
    """The same for measurements that come from several session files, each with its own."""
    mounted_at = mountings_in(sources)
    if not mounted_at:
        return None
    return lambda item: _reference_for(mounted_at[item], item) if item in mounted_at else None


def mountings_in(sources: Iterable[tuple[Path, Measurement]]) -> dict[Measurement, Mounted]:
    """The mounting of each measurement's session file, where it has one that bears on it."""
    by_file: dict[Path, Mounted | None] = {}
    mounted_at: dict[Measurement, Mounted] = {}
    for path, measurement in sources:
        if not concerns(measurement):
            continue
        if path not in by_file:
            with Session.open(path, read_only=True) as session:
                by_file[path] = mounted_of(session)
        if mounted := by_file[path]:
            mounted_at[measurement] = mounted
    return mounted_at


def _reference_for(mounted: Mounted, measurement: Measurement) -> Reference | None:
    from pvdiag_app.workflows.analyzing.mounting._expected import expected_in

    return expected_in(mounted, measurement)
