"""What must be said of a result's reference and of its age, in words."""

from collections.abc import Iterable

from pvdiag_app import __version__
from pvdiag_app._quantities import counted
from pvdiag_app.results.verdict_values import SiteFindingValues
from pvdiag_app.session import Entry

OUT_OF_DATE = "out of date"


def site_finding_text(found: SiteFindingValues) -> str:
    return (
        f"The whole site is {found['shortfall_percent']:.0f} % short of the datasheet, going by "
        f"{counted(found['modules'], 'module')} of {found['module']}. Comparing neighbours cannot "
        "show this loss. Look for soiling or ageing, and check the sensors and the module type."
    )


def age_text(version: str | None) -> str:
    """Why a result of this version is out of date."""
    if version == __version__:
        return "Out of date: what this result was made from has changed."
    return f"Out of date: made by pvdiag {version}."


def older_text(entries: Iterable[Entry]) -> str:
    """On the results of other versions among these, or nothing."""
    versions = [e.result_version for e in entries if e.result_version not in (None, __version__)]
    if not versions:
        return ""
    names = " and ".join(sorted(set(map(str, versions))))
    return (
        f"pvdiag {names} made {counted(len(versions), 'result')} here. This is {__version__}, "
        "which may judge differently."
    )
