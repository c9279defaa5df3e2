"""A report through its templates: one web page, or the blocks that are laid out on paper."""

import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pvdiag_app import __version__
from pvdiag_app._atomic import replacing
from pvdiag_app._quantities import counted, quantity, signed_percent
from pvdiag_app.present.verdict import watts
from pvdiag_app.report._content import Report
from pvdiag_app.report._map import STATE_NAMES, site_map
from pvdiag_app.report._record import POINT_TITLES
from pvdiag_app.report._subjects import briefly, by_reason, by_warning
from pvdiag_app.report._svg import Drawing, printable_text
from pvdiag_app.workflows.review.figures import LEAST_IRRADIANCE
from pvdiag_app.workflows.survey import Image

if TYPE_CHECKING:
    from jinja2 import Environment

# Users' text is escaped, so it can never spell a comment or an attribute.
_START = re.compile(r"<!--block (\w+)([ \d]*)-->")
_HEADING, _PAGE_OF = re.compile(r'<h\d id="([\w-]+)"'), re.compile(r"<!--page ([\w-]+)-->000")


@dataclass(frozen=True, slots=True)
class Block:
    """What a page break does not divide: some `html`, or a row of `pictures`.

    Kinds: `portrait` and `landscape` start a page, `keep` stays with the next block, `head` also
    repeats above the `row`s that follow it, `logo` takes no room, and `text` is all else.
    """

    kind: str
    html: str
    pictures: tuple[Drawing | Image, ...] = ()

    @property
    def headings(self) -> list[str]:
        """The names by which other blocks refer to this one's page."""
        return _HEADING.findall(self.html)

    def with_page_numbers(self, pages: Mapping[str, int]) -> "Block":
        return replace(self, html=_PAGE_OF.sub(lambda found: str(pages[found[1]]), self.html))


@dataclass(frozen=True, slots=True)
class _Column:
    """`width` is in percent."""

    title: str
    width: float
    side: str = "left"


def write_html(report: Report, path: Path) -> None:
    page = _render("report.html", report, paged=False, source=_data_address)
    with replacing(path) as file:
        file.write(page.encode())


def report_blocks(report: Report) -> list[Block]:
    pictures: list[Drawing | Image] = []

    def number(picture: Drawing | Image) -> int:
        pictures.append(picture)
        return len(pictures) - 1

    parts = _START.split(_render("body.html", report, paged=True, source=number))
    return [
        Block(kind, html.strip(), tuple(pictures[int(n)] for n in numbers.split()))
        for kind, numbers, html in zip(parts[1::3], parts[2::3], parts[3::3], strict=True)
    ]


def style_sheet() -> str:
    return _template("report.css")


def _render(name: str, report: Report, **context: Any) -> str:
    placed = [one.status for one in report.subjects if one.placed]
    noun = "module" if len(placed) == len(report.subjects) else "measurement"
    template = _environment(**context).get_template(name)
    return template.render(
        report=report,
        noun=noun,
        site_map=site_map(placed) if placed else None,
        fault_ids={page.subject: f"fault-{n}" for n, page in enumerate(report.pages, 1)},
    )


def _share_width(*columns: tuple[Any, ...]) -> list[_Column]:
    """Each is a title, a weight and perhaps an alignment. An empty one is left out."""
    wanted = [_Column(*column) for column in columns if column]
    whole = sum(column.width for column in wanted)
    return [replace(one, width=round(100 * one.width / whole, 2)) for one in wanted]


def _point_columns(joint: str, narrow: float, wide: float) -> list[tuple[str, float, str]]:
    """The key points' columns, with `joint` between title and unit. Volts need less room."""
    return [(joint.join(own), narrow if own.unit == "V" else wide, "right") for own in POINT_TITLES]


def _environment(**context: Any) -> "Environment":
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    environment = Environment(
        loader=FunctionLoader(_template),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable_text(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        context,
        version=__version__,
        state_names=STATE_NAMES,
        least_irradiance=LEAST_IRRADIANCE,
        between=lambda least, value, most: min(max(value, least), most),
        briefly=briefly,
        by_reason=by_reason,
        by_warning=by_warning,
        share_width=_share_width,
        counted=counted,
        quantity=quantity,
        signed_percent=signed_percent,
        watts=watts,
        point_columns=_point_columns,
    )
    return environment


@cache
def _template(name: str) -> str:
    return (files("resources") / "templates" / name).read_text(encoding="utf-8")


def _data_address(picture: Drawing | Image) -> str:
    return f"data:{picture.media_type};base64,{base64.b64encode(picture.data).decode()}"
