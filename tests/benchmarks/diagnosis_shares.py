"""What the parts of the diagnosis benchmark share: sizes, and figures with counts and targets."""

from collections import Counter

import numpy as np

UNEVEN = {"partial_shading", "cell_mismatch"}
CLEAR_LOSS = 0.1
COVERED = 0.8


def scaled(count, size):
    return max(round(count * size), 1)


def thinned(items, count):
    """At most `count`, evenly spread."""
    count = min(count, len(items))
    return [items[index * len(items) // count] for index in range(count)]


def first(values):
    return values["findings"][0]["fault"] if values["findings"] else values["verdict"]


def share(flags):
    flags = list(flags)
    return f"{100 * np.mean(flags):.1f} % of {len(flags)}" if flags else "no cases"


def print_share(title, flags, target=""):
    print(f"  {title}: {share(flags)}" + f"  (target {target})" * bool(target), flush=True)


def print_counts(title, counter):
    listed = ", ".join(f"{name} {count}" for name, count in counter.most_common())
    print(f"  {title}: {listed or 'none'}")


def print_errors(results):
    """The analysis turns an exception into an inconclusive result, which a share would hide."""
    failed = (v["diagnosis"] for v in results if v["diagnosis"].get("reason") == "error")
    if messages := Counter(found["summary"][:100] for found in failed):
        print_counts("ANALYSES THAT FAILED", messages)


def print_short_but_healthy(results):
    short = (v for v in results if (v["diagnosis"]["deviation_percent"] or 0) <= -100 * CLEAR_LOSS)
    flags = (values["verdict"] == "healthy" for values in short)
    print_share("10 % short of the reference, called healthy", flags, "0 %")


def print_cover(results, watts_lost):
    """A curve without findings covers nothing of its loss."""
    covers = [
        sum(finding["power_loss"] or 0 for finding in values["findings"]) / watts
        for values, watts in zip(results, watts_lost, strict=True)
    ]
    middle = f"{100 * np.median(covers):.0f} %" if covers else "none"
    print(
        f"  share of a clear loss that the findings cover: median {middle}, and 80 % or more in "
        f"{share(cover >= COVERED for cover in covers)}  (target: cover 80 %)"
    )
