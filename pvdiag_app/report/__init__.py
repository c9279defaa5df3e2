"""The client's report: what it says, and its HTML. `pvdiag_app.ui.report` makes the PDF."""

from pvdiag_app.report._content import Report, gather_report
from pvdiag_app.report._files import REPORT_KINDS, check_target, unused_report_path
from pvdiag_app.report._markup import (
    Block,
    report_blocks,
    style_sheet,
    write_html,
)
from pvdiag_app.report._subjects import may_be_sampled
from pvdiag_app.report._svg import printable_text

__all__ = [
    "REPORT_KINDS",
    "Block",
    "Report",
    "check_target",
    "gather_report",
    "may_be_sampled",
    "printable_text",
    "report_blocks",
    "style_sheet",
    "unused_report_path",
    "write_html",
]
