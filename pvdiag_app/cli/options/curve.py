"""The command line's options for I-V curves."""

import argparse
from collections.abc import Callable, Iterable

from analysis.errors import PvdiagError
from pvdiag_app.cli._parser import folded_group
from pvdiag_app.cli.options.common import number, point_indices
from pvdiag_app.formats.options import flag
from pvdiag_app.present.curve import PARAMETER_TITLES
from pvdiag_app.results.curve_settings import ACCEPTANCE, DEFAULTS, FILTERS, THRESHOLDS
from pvdiag_app.results.curve_values import NO_SHUNT
from pvdiag_app.session import Document
from pvdiag_app.workflows.analyzing.curve_methods import FIT_METHODS, METHODS
from pvdiag_app.workflows.analyzing.curves import check_curve_settings

_SECOND_DIODE = [f"{n}_{d}" for n in ("saturation_current", "nNsVth", "ideality") for d in (1, 2)]
_PARAMETERS = {
    **{word.lower(): name for title, name, _ in PARAMETER_TITLES for word in (title, name)},
    **{name.lower(): name for name in ("ideality", *_SECOND_DIODE)},
    "n": "ideality",
}
_Limit = tuple[str, float | None, float | None]


def add_curve_options(parser: argparse.ArgumentParser) -> None:
    fit = folded_group(
        parser,
        "fitting curves",
        "A parameter is Iph, I0, Rs, Rsh, nNsVth or ideality, in SI units, or its name in the "
        "JSON. The ideality needs the cells in series and the temperature.",
    )
    fit.add_argument(
        "--method",
        type=_one_of(FIT_METHODS),
        metavar="NAME",
        help=f"for the fit: {', '.join(FIT_METHODS)} (default: the first)",
    )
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
    fit.add_argument(
        "--expected-band", action="store_true", help="add the expected curve and its tolerance"
    )
    filters = folded_group(parser, "filtering and checking curves")
    for option, verb in (("--no-filter", "off"), ("--filter", "on again")):
        filters.add_argument(
            option,
            type=_one_of([*FILTERS, "all"]),
            action="append",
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
    for group, thresholds in ((filters, THRESHOLDS), (fit, ACCEPTANCE)):
        for setting, title, unit, low, high in thresholds:
            default = f"{getattr(DEFAULTS, setting):g} {unit}".strip().replace("%", "%%")
            group.add_argument(
                flag(setting),
                type=number(low, high),
                metavar="X",
                help=f"{title[0].lower()}{title[1:]} (default: {default})",
            )


def curve_settings_from(arguments: argparse.Namespace) -> Document:
    """Only what the flags say, so that a session's other settings stay in force."""
    chooses_points = arguments.leave_out or arguments.keep or arguments.filter
    if arguments.raw and chooses_points:
        arguments.usage_error("--raw fits every point: drop --leave-out, --keep and --filter")
    iv: Document = {"raw": arguments.raw} if arguments.raw or chooses_points else {}
    for names, state in ((arguments.no_filter, False), (arguments.filter, True)):
        for reason, (setting, _) in FILTERS.items():
            if names and (reason in names or "all" in names):
                iv[setting] = state
    for threshold in (*THRESHOLDS, *ACCEPTANCE):
        if (value := getattr(arguments, threshold.setting)) is not None:
            iv[threshold.setting] = value
    limits, second_diode = _limits(arguments)
    models: Document = {"method": arguments.method} if arguments.method else {}
    if arguments.all_methods or arguments.double_diode:
        models["beside"] = list(METHODS) if arguments.all_methods else ["double_diode"]
    if second_diode:
        if "beside" not in models:
            arguments.usage_error(f"{next(iter(second_diode))} needs --double-diode")
        models["double_diode_limits"] = second_diode
    if arguments.expected_band:
        models["expected_band"] = True
    chosen = {"excluded": arguments.leave_out, "included": arguments.keep}
    points = {name: sorted(set(indices)) for name, indices in chosen.items() if indices}
    sections = {"iv": iv | limits, "iv_models": models, "points": points}
    try:
        check_curve_settings(sections)
    except PvdiagError as error:
        arguments.usage_error(str(error))
    return {name: section for name, section in sections.items() if section}


def _limits(arguments: argparse.Namespace) -> tuple[Document, Document]:
    """The limits of the single diode as settings, and those that only two diodes have."""
    single: Document = {}
    double: Document = {}
    for name, low, high in (*(arguments.bound or ()), *(arguments.fix or ())):
        if name in _SECOND_DIODE:
            double[name] = [low or 0.0, NO_SHUNT if high is None else high]
        elif low == high:
            single[f"fixed_{name}"] = low
        else:
            single |= {f"fixed_{name}": None, f"min_{name}": low, f"max_{name}": high}
    return single, double


def _one_of(names: Iterable[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if (name := text.lower().replace("-", "_")) in names:
            return name
        advice = " Use --double-diode for that." if name == "double_diode" else ""
        raise argparse.ArgumentTypeError(f"{text} is none of {', '.join(names)}.{advice}")

    return parse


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
