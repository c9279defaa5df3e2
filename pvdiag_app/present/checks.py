"""The words for a check's outcome, the same for curves and spectra."""

from collections.abc import Iterable

from pvdiag_app.results.fields import Checked, CheckValues

FAILED = "▲ failed"


def outcome(check: CheckValues) -> str:
    if check["passed"] is False:
        return FAILED if check.get("required", True) else "! warning"
    return "✓ passed" if check["passed"] else "– not made"


def failed_checks(values: Checked) -> list[CheckValues]:
    return [check for check in values.get("checks", ()) if check["passed"] is False]


def quality_rows(values: Checked, objections: Iterable[str]) -> list[tuple[str, str]]:
    """Outcome and message of each check, then of the fit's `objections` and of any error."""
    rows = [(outcome(check), check["message"]) for check in values.get("checks", ())]
    return rows + [(FAILED, text) for text in (*objections, values.get("error")) if text]
