"""The command line's options for I-V curves."""

import argparse

from analysis.errors import PvdiagError
from analysis.iv import IVSettings
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number, point_indices
from pvdiag_app.cli.options.declared import (
    add_settings,
    one_of,
    settings_given,
)
from pvdiag_app.present.curve import PARAMETER_TITLES
from pvdiag_app.results.curve_values import NO_SHUNT
from pvdiag_app.results.settings import FILTERS, Section, Settings
from pvdiag_app.workflows.analyzing.curve_methods import METHODS, CurveModels
from pvdiag_app.workflows.analyzing.curves import check_curve_settings

_SECOND_DIODE = [f"{n}_{d}" for n in ("saturation_current", "nNsVth", "ideality") for d in (1, 2)]
_PARAMETERS = {
    **{word.lower(): name for title, name, _ in PARAMETER_TITLES for word in (title, name)},
    **{name.lower(): name for name in ("ideality", *_SECOND_DIODE)},
    "n": "ideality",
}
_FILTER_WORDS = {reason: [setting.name] for reason, setting in FILTERS.items()} | {
    "all": [setting.name for setting in FILTERS.values()]
}
_Limit = tuple[str, float | None, float | None]


def add_curve_options(parser: argparse.ArgumentParser) -> None:
    fit = folded_group(
        parser,
        "fitting curves",
        "A parameter is Iph, I0, Rs, Rsh, nNsVth or ideality, in SI units, or its name in the "
        "JSON. The ideality needs the cells in series and the temperature.",
    )
    add_settings(fit, CurveModels)
    fit.add_argument("--double-diode", action="store_true", help="also fit two diodes")
    fit.add_argument("--all-methods", action="store_true", help="all seven methods side by side")
    fit.add_argument(
        "--fix", type=_fixed, action="append", metavar="P=VALUE", help="hold a parameter: Rsh=inf"
    )
    fit.add_argument(
        "--bound",
        type=_bounded,
        action="append",
        metavar="P=LOW:HIGH",
        help="limit a parameter; one end may be empty: Rs=:0.5",
    )
    add_settings(fit, CurveModels, "band")
    add_settings(fit, IVSettings, "fit")
    filters = folded_group(parser, "filtering and checking curves")
    for option, verb in (("--no-filter", "off"), ("--filter", "on again")):
        filters.add_argument(
            option,
            type=one_of(_FILTER_WORDS),
            action="extend",
            metavar="NAME",
            help=f"turn a filter {verb}: {', '.join(FILTERS)} or all",
        )
    for option, text in (
        ("--leave-out", "leave out"),
        ("--keep", "keep whatever the filters find"),
    ):
        filters.add_argument(
            option,
            type=point_indices,
            action="extend",
            metavar="1,7-9",
            help=f"points of each curve to {text}, counting from 1",
        )
    add_settings(filters, IVSettings)


def curve_settings_from(arguments: argparse.Namespace) -> Settings:
    """Only what the flags say, so that a session's other settings stay in force."""
    iv, models = settings_given(arguments, IVSettings), settings_given(arguments, CurveModels)
    if arguments.leave_out or arguments.keep or arguments.filter:
        if iv.get("raw"):
            arguments.usage_error("--raw fits every point: drop --leave-out, --keep and --filter")
        iv["raw"] = False
    iv |= dict.fromkeys(arguments.no_filter or (), False)
    iv |= dict.fromkeys(arguments.filter or (), True)
    limits, second_diode = _limits(arguments)
    if arguments.all_methods or arguments.double_diode:
        models["beside"] = list(METHODS) if arguments.all_methods else ["double_diode"]
    if second_diode:
        if "beside" not in models:
            arguments.usage_error(f"{next(iter(second_diode))} needs --double-diode")
        models["double_diode_limits"] = second_diode
    chosen = {"excluded": arguments.leave_out, "included": arguments.keep}
    points: Section = {name: sorted(set(indices)) for name, indices in chosen.items() if indices}
    sections: Settings = {"iv": iv | limits, "iv_models": models, "points": points}
    try:
        check_curve_settings(sections)
    except PvdiagError as error:
        arguments.usage_error(str(error))
    return {name: section for name, section in sections.items() if section}


def _limits(arguments: argparse.Namespace) -> tuple[Section, Section]:
    """The limits of the single diode as settings, and those that only two diodes have."""
    single: Section = {}
    double: Section = {}
    for name, low, high in (*(arguments.bound or ()), *(arguments.fix or ())):
        if name in _SECOND_DIODE:
            double[name] = [low or 0.0, NO_SHUNT if high is None else high]
        elif low == high:
            single[f"fixed_{name}"] = low
        else:
            single |= {f"fixed_{name}": None, f"min_{name}": low, f"max_{name}": high}
    return single, double


def _assignment(text: str, example: str) -> tuple[str, str]:
    word, _, value = text.partition("=")
    name = _PARAMETERS.get(word.strip().lower().replace("-", "_"))
    if name is None or not value.strip():
        raise argparse.ArgumentTypeError(
            f"{text} is not like {example}. Name Iph, I0, Rs, Rsh, nNsVth or ideality."
        )
    return name, value


def _value(name: str, text: str) -> float:
    if name == "resistance_shunt" and text.strip().lower() in ("inf", "∞"):
        return NO_SHUNT
    return number(0.0, NO_SHUNT)(text)


def _fixed(text: str) -> _Limit:
    name, value = _assignment(text, "Rs=0.3")
    return name, _value(name, value), _value(name, value)


def _bounded(text: str) -> _Limit:
    name, value = _assignment(text, "Rs=0.1:0.5")
    ends = [end.strip() for end in value.split(":")]
    if len(ends) != 2 or not any(ends):
        raise argparse.ArgumentTypeError(f"{text} is not like Rs=0.1:0.5, Rs=:0.5 or Rsh=100:")
    low, high = (_value(name, end) if end and end.lower() != "inf" else None for end in ends)
    return name, low, high
