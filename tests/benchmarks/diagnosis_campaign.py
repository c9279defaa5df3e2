"""The part `campaign`: false alarms against a model learned from the module's earlier curves."""

from collections import Counter

from pvdiag_app.session import Measurement
from pvdiag_app.workflows import analyze
from pvdiag_app.workflows.campaign import as_baseline, gather, study
from tests.benchmarks.diagnosis_shares import first, print_counts, print_share, scaled, thinned
from tests.benchmarks.iv_data import read_outdoor


def against_a_campaign(size):
    items = [Measurement(curve) for curve in read_outdoor("sandia")]
    past = len(items) * 4 // 5
    learned, _ = study(gather(items[:past]))
    later = thinned(items[past:], scaled(len(items) - past, size))
    results = [result.values for result in analyze(later, baseline=as_baseline(learned))]
    print(f"\nSandia's last fifth, against the model learned on the {past} curves before it")
    print_share("sound, called faulty", (v["verdict"] == "faulty" for v in results), "1 % at most")
    print_counts("first answers", Counter(map(first, results)))
