"""Two curves compared, as rows of text."""

from pvdiag_app._quantities import quantity, signed_percent
from pvdiag_app.present.curve import KEY_POINT_TITLES
from pvdiag_app.session import Document

COMPARISON_TITLES = ("Key point", "Curve", "Reference", "Difference", "")


def comparison_rows(pair: Document) -> list[tuple[str, ...]]:
    sides = ("key_points", "reference_key_points", "difference")
    return [
        (
            title,
            *(quantity(pair[side][name], unit) for side in sides),
            signed_percent(pair["difference_percent"][name]),
        )
        for title, name, unit in KEY_POINT_TITLES
        if name in pair["difference"]
    ]


def current_errors_text(pair: Document) -> str:
    mean, rms, most = (quantity(pair[f"{n}_error"], "A", digits=3) for n in ("mean", "rms", "max"))
    count = len(pair["voltage"])
    return (
        f"At {count} voltages the current differs by {mean} on average, {rms} RMS, {most} at most."
    )
