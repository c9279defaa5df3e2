"""`pvdiag cofit`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import PvdiagError
from analysis.records import Conditions
from analysis.twin import CoFit
from pvdiag_app._quantities import IRRADIANCE_RANGE, TEMPERATURE_RANGE, counted
from pvdiag_app.cli._inputs import ids_of, named, read_inputs
from pvdiag_app.cli.options.common import add_module_options, add_read_options, number
from pvdiag_app.cli.options.model import (
    add_array_options,
    add_output_options,
    add_sweep_options,
    check_model_options,
    print_simulation,
    simulation_from,
    write_outputs,
)
from pvdiag_app.cli.output.console import print_json, print_table, printable, progress_bar, tell
from pvdiag_app.present.model import PARAMETER_TITLES, cofit_summary, parameter_rows
from pvdiag_app.scenes import SceneFile
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.files.sources import Found
from pvdiag_app.workflows.modelling.cofit import CoFitSettings, cofit_values, fit_twin, save_cofit
from pvdiag_app.workflows.modelling.scene_setup import with_array


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="a session, or a curve and its spectra"
    )
    fit = parser.add_argument_group("the fit", "The array counts are those of what was measured.")
    fit.add_argument("--curve", metavar="ID", help="which curve, if the files hold several")
    fit.add_argument(
        "--spectrum",
        action="append",
        metavar="ID",
        help="a spectrum to fit; repeat for more (default: those taken with the curve)",
    )
    fit.add_argument(
        "--method",
        choices=("fast", "evolution"),
        default="fast",
        help="least squares (default), or differential evolution",
    )
    fit.add_argument(
        "--weights",
        type=number(1e-6, 1e6),
        nargs=2,
        default=CoFitSettings().weights,
        metavar=("CURVE", "SPECTRA"),
        help="in the cost (default: 0.1 0.9)",
    )
    add_array_options(fit)
    predict = parser.add_argument_group(
        "the prediction", "What is not given stays as measured. The output files describe it."
    )
    predict.add_argument(
        "--predict-irradiance", type=number(*IRRADIANCE_RANGE), metavar="G", help="W/m²"
    )
    predict.add_argument(
        "--predict-temperature", type=number(*TEMPERATURE_RANGE), metavar="T", help="°C"
    )
    add_array_options(predict, "predict-")
    add_sweep_options(parser, "predict-")
    add_output_options(parser, save="keep the fit, with its measurements, in this session")
    add_module_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    datasheet = Path(arguments.module) if arguments.module else None
    check_model_options(arguments, [*arguments.files, datasheet])
    sources = read_inputs(arguments.files, arguments)
    if sources.failed:
        return 1
    chosen = _choose(sources.found, arguments.curve, arguments.spectrum)
    measurements = [item.measurement for item in chosen]
    settings = CoFitSettings(
        method=arguments.method,
        modules_in_series=arguments.series or 1,
        strings_in_parallel=arguments.parallel or 1,
        weights=tuple(arguments.weights),
    )
    results = analyze(measurements)
    with progress_bar("Fitting") as progress:
        fit = fit_twin(measurements, results, settings, progress=progress)
    scene = fit.scene.at(Conditions(arguments.predict_irradiance, arguments.predict_temperature))
    scene = with_array(scene, arguments.predict_series, arguments.predict_parallel)
    setup = SceneFile(scene, measurements[0].module)
    prediction = simulation_from(setup, arguments)
    try:
        write_outputs(setup, prediction, arguments)
        if arguments.save:
            save_cofit(arguments.save, chosen, results, fit, settings)
            tell(f"Saved the fit of {counted(len(chosen), 'measurement')} in {arguments.save}.")
    finally:
        if arguments.json:
            print_json(cofit_values(chosen, fit, prediction))
        else:
            _print_fit(chosen, fit)
            print("\nPrediction")
            print_simulation(prediction, with_sound=False)
    return 0


def _choose(found: Sequence[Found], curve: str | None, spectra: list[str] | None) -> list[Found]:
    """The curve, then its spectra."""
    curves = [item for item in found if item.measurement.kind == "iv"]
    others = [item for item in found if item.measurement.kind == "spectrum"]
    if not curves or not others:
        missing = "spectrum" if curves else "curve"
        raise PvdiagError(f"The files hold no {missing}. The co-fit needs a curve and a spectrum.")
    if curve is None and len(curves) > 1:
        raise PvdiagError(
            f"The files hold {len(curves):,} curves. Choose one with --curve: {ids_of(curves)}."
        )
    first = curves[0] if curve is None else named(curves, curve, "curve")
    if spectra:
        return [first, *(named(others, name, "spectrum") for name in dict.fromkeys(spectra))]
    if len(curves) == 1:
        return [first, *others]
    own = [item for item in others if item.measurement.group == first.measurement.group]
    if not own or (len(own) > 1 and not first.measurement.group):
        raise PvdiagError(
            f"No spectrum is known to go with curve {first.id}. "
            f"Choose with --spectrum: {ids_of(others)}."
        )
    return [first, *own]


def _print_fit(chosen: Sequence[Found], fit: CoFit) -> None:
    print(printable(f"Curve {chosen[0].id}, with the impedance of {ids_of(chosen[1:])}"))
    print(cofit_summary(fit))
    print_table(PARAMETER_TITLES, parameter_rows(fit))
    for note in fit.notes:
        print(printable(note))
