import re
from dataclasses import asdict
from pathlib import Path

from analysis.diagnosis import Thresholds

PAGE = Path(__file__).resolve().parents[3] / "docs" / "diagnosis.md"


def test_the_page_states_every_threshold_and_its_default():
    rows = re.findall(r"(?m)^\| `(\w+)` \| ([\d.]+) \|", PAGE.read_text(encoding="utf-8"))
    numbers = {name: value for name, value in asdict(Thresholds()).items() if name != "no_shade"}
    assert {name: float(value) for name, value in rows} == numbers
