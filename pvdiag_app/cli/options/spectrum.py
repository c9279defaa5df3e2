"""The command line's options for spectra, and the settings that they stand for."""

import argparse

from analysis.errors import PvdiagError
from analysis.impedance import CIRCUIT_FAMILY, SpectrumSettings
from analysis.iv import IVSettings
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number, point_indices, read_options_from
from pvdiag_app.cli.options.declared import (
    add_settings,
    settings_given,
)
from pvdiag_app.results.corrections import CorrectionSettings
from pvdiag_app.results.documents import plain
from pvdiag_app.results.settings import Section, Settings
from pvdiag_app.results.spectrum_settings import (
    ExtraSettings,
    SignalSettings,
    check_spectrum_settings,
)
from pvdiag_app.session.settings import Value
from pvdiag_app.workflows.files.correction_files import named_spectrum

_VALUE = number(0, 1e30)
_EVERY_POINT: Section = {
    "weighting": "none",
    "left_out": [],
    "keep_outliers": True,
    "frequency_min": None,
    "frequency_max": None,
}


def add_spectrum_options(parser: argparse.ArgumentParser) -> None:
    _add_fit_options(parser)
    _add_correction_options(parser)
    extras = folded_group(parser, "relaxation times and other results of spectra")
    add_settings(extras, ExtraSettings)


def _add_fit_options(parser: argparse.ArgumentParser) -> None:
    group = folded_group(parser, "fitting spectra")
    add = group.add_argument
    family = ", ".join(named.name for named in CIRCUIT_FAMILY)
    add("--circuit", help=f"auto (by evidence, the default), {family}, or such as R0-p(R1,C1)")
    add(
        "--circuit-fix",
        action="append",
        type=_fixed,
        metavar="NAME=VALUE",
        help="hold a parameter, in SI units; may be repeated",
    )
    add(
        "--circuit-bound",
        action="append",
        type=_bound,
        metavar="NAME=LOW:HIGH",
        help="keep a parameter within limits, of which one may be empty; may be repeated",
    )
    add_settings(group, SpectrumSettings)
    add_settings(group, SpectrumSettings, "range")
    add(
        "--spectrum-leave-out",
        type=point_indices,
        metavar="1,7-9",
        help="leave out these points, counting from 1 in the order measured",
    )
    add_settings(group, SignalSettings)


def _add_correction_options(parser: argparse.ArgumentParser) -> None:
    add = folded_group(
        parser,
        "correcting spectra",
        "FILE#ID names one spectrum of several. Raw data never change.",
    ).add_argument
    add("--leads-short", metavar="FILE", help="subtract the shorted leads' spectrum")
    add("--leads-open", metavar="FILE", help="with --leads-short, compensate for the open leads")
    add("--gain-reference", metavar="FILE", help="fit gain and delay against this spectrum")
    add(
        "--gain-measured",
        metavar="FILE",
        help="the reference's device as this instrument reads it (default: each spectrum itself)",
    )
    add("--no-corrections", action="store_true", help="drop stored and calibrated corrections")


def spectrum_settings_from(arguments: argparse.Namespace) -> Settings:
    """Only what the flags say, so that a session's other settings stay in force."""
    extras = settings_given(arguments, ExtraSettings)
    if extras.keys() & {"relaxation_times", "regularization"}:
        extras |= {"relaxation_times": True, "regularization": extras.get("regularization")}
    settings: Settings = {
        "spectrum": _fit_settings(arguments),
        "signal": settings_given(arguments, SignalSettings),
        "spectrum_extras": extras,
    }
    try:
        check_spectrum_settings(settings)
    except PvdiagError as error:
        arguments.usage_error(str(error))
    settings["corrections"] = _corrections(arguments)
    return {section: values for section, values in settings.items() if values}


def _fit_settings(arguments: argparse.Namespace) -> Section:
    settings = dict(_EVERY_POINT) if settings_given(arguments, IVSettings).get("raw") else {}
    if arguments.circuit is not None:
        circuit = None if arguments.circuit.strip().lower() == "auto" else arguments.circuit
        # Stored constraints belong to the stored circuit.
        settings |= {"circuit": circuit, "fixed": {}, "bounds": {}}
    given = {
        "fixed": dict(arguments.circuit_fix or ()),
        "bounds": dict(arguments.circuit_bound or ()),
        "left_out": arguments.spectrum_leave_out,
    }
    settings |= {name: value for name, value in given.items() if value}
    return settings | settings_given(arguments, SpectrumSettings)


def _corrections(arguments: argparse.Namespace) -> Section:
    if arguments.leads_open and not arguments.leads_short:
        arguments.usage_error("--leads-open needs --leads-short as well")
    if arguments.gain_measured and not arguments.gain_reference:
        arguments.usage_error("--gain-measured needs --gain-reference as well")

    def read(name: str | None) -> Value:
        return named_spectrum(name, read_options_from(arguments)) if name else None

    settings = plain(CorrectionSettings(calibration=False)) if arguments.no_corrections else {}
    if arguments.leads_short:
        settings |= {"short": read(arguments.leads_short), "open": read(arguments.leads_open)}
    if arguments.gain_reference:
        settings["reference"] = read(arguments.gain_reference)
        settings["measured"] = read(arguments.gain_measured)
    return settings


def _fixed(text: str) -> tuple[str, float]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write {text} as NAME=VALUE, such as L0=2e-6")
    return name.strip(), _VALUE(value)


def _bound(text: str) -> tuple[str, list[float | None]]:
    name, _, limits = text.partition("=")
    if limits.count(":") != 1:
        raise argparse.ArgumentTypeError(f"write {text} as NAME=LOW:HIGH, such as R0=0.1:0.5")
    return name.strip(), [_VALUE(end) if end.strip() else None for end in limits.split(":")]
