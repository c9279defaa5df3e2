"""What `pvdiag design --json` prints."""

from typing import Literal

from analysis.converters.designs import BoostDesign, CukDesign


class CukResult(CukDesign):
    converter: Literal["cuk"]
    specification: dict[str, float | None]


class BoostResult(BoostDesign):
    converter: Literal["boost"]
    specification: dict[str, float | None]


DesignResult = CukResult | BoostResult
