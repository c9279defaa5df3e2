"""A site visit, analysed as a user's would be, and its answers held against the truth."""

from dataclasses import dataclass

from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.analyzing.baseline import make_baseline
from tests.analysis.diagnosis.field_faults import RIGHT_FINDINGS
from tests.analysis.diagnosis.field_visits import Case
from tests.benchmarks.diagnosis_shares import UNEVEN

REFERENCES = ("datasheet", "baseline", "neighbours")
_LEAST_SOILING_PERCENT = 10
_NEAR_TIE = 0.9


@dataclass(frozen=True)
class Outcome:
    case: Case
    values: dict

    @property
    def scored(self):
        """The faults to be named, largest first. Light soiling looks like the sensor's error."""
        return [
            (fault, loss)
            for fault, loss in self.case.truth
            if fault != "soiling" or loss >= _LEAST_SOILING_PERCENT
        ]

    @property
    def answer(self):
        """The first finding, passing over one that rightly names light soiling, or the verdict."""
        passed = RIGHT_FINDINGS["soiling"] if self.scored != self.case.truth else ()
        names = (finding["fault"] for finding in self.values["findings"])
        return next((name for name in names if name not in passed), self.values["verdict"])

    @property
    def right(self):
        return any(
            self.answer in RIGHT_FINDINGS[fault]
            for fault, loss in self.scored
            if loss >= _NEAR_TIE * self.scored[0][1]
        )

    def is_there(self, finding):
        """An open diode comes with the shaded cell that shows it."""
        there = {name for fault, _ in self.case.truth for name in RIGHT_FINDINGS[fault]}
        return finding["fault"] in (there | UNEVEN if "bypass_open" in there else there)


def placed(curves, module):
    return [
        Measurement(curve, module=module, position=f"M{place:02}", serial_number=f"SN{place:02}")
        for place, curve in enumerate(curves)
    ]


def judge_visit(visit, reference):
    """The neighbours are not pointed out: the analysis must find them among the faulty cases."""
    curves, baseline = [case.today for case in visit.cases], None
    if reference == "neighbours":
        curves += visit.neighbours
    if reference == "baseline":
        earlier = placed([case.earlier for case in visit.cases], visit.module)
        baseline = make_baseline(earlier, "the earlier visit")
    results = analyze(
        placed(curves, visit.module),
        {"reference": {"use": "datasheet"}} if reference == "datasheet" else {},
        baseline=baseline,
        only=range(len(visit.cases)),
    )
    return [Outcome(case, result.values) for case, result in zip(visit.cases, results, strict=True)]


def judge_visits(visits, reference):
    return [outcome for visit in visits for outcome in judge_visit(visit, reference)]
