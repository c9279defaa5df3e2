"""`pvdiag campaign`."""

import argparse
from dataclasses import replace

from analysis.errors import PvdiagError
from pvdiag_app.cli._inputs import read_inputs, refuse_input_as_target
from pvdiag_app.cli.options.campaign import add_campaign_options, campaign_choices_from, check_usage
from pvdiag_app.cli.options.common import add_files, add_module_options, add_read_options
from pvdiag_app.cli.output.console import (
    filled_columns,
    print_block,
    print_json,
    print_paragraph,
    progress_bar,
    tell,
)
from pvdiag_app.cli.output.out_of_date import kept_current
from pvdiag_app.formats import read_three_points
from pvdiag_app.present import campaign as text
from pvdiag_app.results.studies.campaign import CampaignResult
from pvdiag_app.workflows import campaign
from pvdiag_app.workflows.campaign import Campaign, Learned
from pvdiag_app.workflows.keeping.saving import open_for_writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser, required=False)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_campaign_options(parser)
    add_module_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_usage(arguments)
    if arguments.out:
        refuse_input_as_target(arguments.out, arguments.files)
    learned = campaign.saved_model(arguments.model, arguments.position) if arguments.model else None
    curves = None
    if learned and not arguments.files:
        result = campaign.describe(learned)
    else:
        sources = read_inputs(arguments.files, arguments)
        if sources.failed:
            return 1
        with progress_bar("Extracting") as progress:
            curves = campaign.gather(
                sources.measurements,
                choices=campaign_choices_from(arguments),
                position=arguments.position,
                progress=progress,
            )
        with progress_bar("Learning") as progress:
            learned, result = campaign.study(curves, saved=learned, progress=progress)
    # What was learned is printed even if a later step fails.
    try:
        if arguments.out:
            campaign.export_curves(result, arguments.out)
        if learned is None:
            raise PvdiagError(result["refusal"])
        _ask_and_keep(arguments, learned, curves, result)
    finally:
        if arguments.json:
            print_json({key: value for key, value in result.items() if key != "per_curve"})
        else:
            _print(result)
        for warning in text.warnings(result):
            tell(warning)
    return 0


def _ask_and_keep(
    arguments: argparse.Namespace, learned: Learned, curves: Campaign | None, result: CampaignResult
) -> None:
    if arguments.predict:
        result["predictions"] = [campaign.predict(learned, *each) for each in arguments.predict]
    if arguments.weather:
        result["year"] = campaign.predict_year(
            learned,
            arguments.weather,
            tilt=arguments.tilt,
            azimuth=arguments.azimuth,
            mounting=arguments.mounting or "open_rack",
        )
    readings = read_three_points(arguments.readings) if arguments.readings else None
    # Curves that come with a saved model are under test, so they are not taken as sound unasked.
    if curves and (arguments.train or (readings and not arguments.model)):
        with progress_bar("Training") as progress:
            learned = campaign.with_network(learned, curves, seed=arguments.seed, progress=progress)
    if path := arguments.save_model:
        _tell_saved(path, campaign.replace_model(learned, path))
    if readings:
        result["detection"] = campaign.judge_readings(
            learned, readings, arguments.readings.name, last=arguments.last
        )
    if arguments.save:
        _save(arguments, replace(learned, position=curves.position) if curves else learned, result)


def _save(arguments: argparse.Namespace, learned: Learned, result: CampaignResult) -> None:
    with open_for_writing(arguments.save) as session, kept_current(session):
        notice = campaign.replace_campaign(session, learned, result)
        if arguments.as_baseline:
            campaign.use_as_baseline(session, learned)
    _tell_saved(f"{arguments.save}{', as its baseline' * arguments.as_baseline}", notice)


def _tell_saved(place: str, notice: str | None) -> None:
    tell(f"Saved the model in {place}.")
    if notice:
        tell(notice)


def _print(result: CampaignResult) -> None:
    """What was asked comes first, and then what the model rests on."""
    if not result["refusal"]:
        print_paragraph([text.headline(result), text.range_seen(result)])
        _print_answers(result)
    rows = text.filter_rows(result)
    print_block(text.FILTER_TITLES, [row for row in rows if row[1] != "0" or row is rows[-1]])
    if result["refusal"]:
        return
    print_block(*filled_columns(text.COEFFICIENT_TITLES, text.coefficient_rows(result)))
    if result["curves"]:
        print_block(*filled_columns(text.POWER_TITLES, text.power_rows(result)))
        print_paragraph(text.power_notes(result))
        print_block(*filled_columns(text.TREND_TITLES, text.trend_rows(result)))
        print_paragraph(text.trend_notes(result))


def _print_answers(result: CampaignResult) -> None:
    print_paragraph(map(text.prediction_text, result["predictions"] or ()))
    if result["year"]:
        print_paragraph([text.year_text(result["year"])])
    if detection := result["detection"]:
        print_paragraph([text.detection_headline(detection), *text.detection_notes(detection)])
        print_block(text.DETECTION_TITLES, text.detection_rows(detection))
