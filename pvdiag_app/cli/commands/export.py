"""`pvdiag export`."""

import argparse
from dataclasses import replace
from pathlib import Path

from analysis.errors import PvdiagError
from pvdiag_app._quantities import counted
from pvdiag_app.cli._inputs import named, read_inputs, refuse_input_as_target
from pvdiag_app.cli.options.common import add_files, add_module_options, add_read_options
from pvdiag_app.cli.output.console import progress_bar, tell
from pvdiag_app.formats import export_points
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.mounting import stored_mountings
from pvdiag_app.workflows.baseline_files import stored_baseline
from pvdiag_app.workflows.files.exporting import TABLE_KINDS, export_results
from pvdiag_app.workflows.files.sources import Found

_PICTURES = (".png", ".svg")
_KIND_OF_PLOT = {"iv": "iv", "nyquist": "spectrum", "bode": "spectrum"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--out", required=True, type=Path, help="a .csv, .xlsx or .mat file, or a .png or .svg plot"
    )
    parser.add_argument(
        "--results", action="store_true", help="write a row of results each, not the points"
    )
    parser.add_argument(
        "--id",
        action="append",
        help="only this measurement, as `pvdiag analyze` names it; may be repeated",
    )
    parser.add_argument(
        "--plot",
        action="append",
        choices=_KIND_OF_PLOT,
        help="what a picture shows; may be repeated (default: iv and nyquist, as the data allow)",
    )
    add_module_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    out: Path = arguments.out
    picture = out.suffix.lower() in _PICTURES
    if not picture and out.suffix.lower() not in TABLE_KINDS:
        arguments.usage_error(f"end --out with one of {', '.join([*TABLE_KINDS, *_PICTURES])}")
    if picture and arguments.results:
        arguments.usage_error("--results makes a table; end --out with .csv, .xlsx or .mat")
    if arguments.plot and not picture:
        arguments.usage_error("--plot makes a picture; end --out with .png or .svg")
    refuse_input_as_target(out, arguments.files)
    sources = read_inputs(arguments.files, arguments, with_results=picture or arguments.results)
    if sources.failed and not sources.found:
        return 1
    if not sources.found:
        raise PvdiagError("There is no measurement to export. Name a file that holds some.")
    wanted = dict.fromkeys(arguments.id or ())
    chosen = [named(sources.found, name, "measurement") for name in wanted] or sources.found
    if picture:
        chosen = _draw(chosen, sources.found, arguments.plot, out)
    elif arguments.results:
        export_results(((own.id, own.result) for own in _analysed(chosen, sources.found)), out)
    else:
        with progress_bar("Writing") as progress:
            export_points([item.measurement for item in chosen], out, progress=progress)
    if stale := sum(bool(own.result and own.result.values.get("out_of_date")) for own in chosen):
        tell(f"Out of date: {counted(stale, 'result')}. pvdiag session --reanalyze redoes them.")
    tell(f"Wrote {counted(len(chosen), 'measurement')} to {out}.")
    return 1 if sources.failed else 0


def _analysed(chosen: list[Found], found: list[Found]) -> list[Found]:
    """A stored result stands. The rest are analysed as `pvdiag analyze` would, among all found."""
    missing = {item.id for item in chosen if item.result is None}
    if not missing:
        return chosen
    wanted = [index for index, item in enumerate(found) if item.id in missing]
    mounted = stored_mountings((item.path, item.measurement) for item in found if item.key)
    marked, faulty, baseline = stored_baseline(found)
    with progress_bar("Analysing") as progress:
        results = analyze(
            [item.measurement for item in found],
            baseline=baseline,
            marked=marked,
            faulty=faulty,
            reference=mounted,
            only=wanted,
            progress=progress,
        )
    fresh = {found[index].id: result for index, result in zip(wanted, results, strict=True)}
    return [item if item.result else replace(item, result=fresh[item.id]) for item in chosen]


def _draw(
    chosen: list[Found], found: list[Found], plots: list[str] | None, out: Path
) -> list[Found]:
    kinds = [item.measurement.kind for item in chosen]
    plots = plots or [name for name in ("iv", "nyquist") if _KIND_OF_PLOT[name] in kinds]
    for name in plots:
        if _KIND_OF_PLOT[name] not in kinds:
            needed = "curve" if name == "iv" else "spectrum"
            raise PvdiagError(f"--plot {name} needs a {needed}. Choose another plot or file.")
    drawn = []
    for kind in dict.fromkeys(_KIND_OF_PLOT[name] for name in plots):
        own = [item for item in chosen if item.measurement.kind == kind]
        # Only a measurement that has a plot to itself is drawn with its fit.
        drawn += _analysed(own, found) if len(own) == 1 else own
    try:
        from pvdiag_app.ui.plots.figure import save_figure
    except ImportError as error:
        raise PvdiagError(
            f"Drawing needs Qt, which cannot be loaded ({error}). Install the missing library, "
            "or export the points instead."
        ) from error
    save_figure(drawn, list(dict.fromkeys(plots)), out)
    return drawn
