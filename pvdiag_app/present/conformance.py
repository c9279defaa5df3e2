"""The outcome of a conformance check, in words."""

from collections import Counter
from collections.abc import Sequence

from devices import Check


def summarize_checks(checks: Sequence[Check]) -> str:
    counts = Counter(check.outcome for check in checks)
    verdict = "The instrument breaks the protocol" if counts["failed"] else "No rule is broken"
    return (
        f"{verdict}: {counts['passed']} passed, {counts['failed']} failed, "
        f"{counts['skipped']} skipped."
    )
