"""What the neighbours that were measured later have changed in a survey's verdicts."""

from collections.abc import Sequence

from pvdiag_app.workflows.survey._status import ModuleStatus


def changes_text(before: Sequence[ModuleStatus], after: Sequence[ModuleStatus]) -> str:
    """A sentence on the verdicts that judging again has changed, or nothing."""
    earlier = {one.keys: one.verdict for one in before if one.verdict}
    changed = [one for one in after if earlier.get(one.keys, one.verdict) != one.verdict]
    named = [f"{one.position.name} is now {one.verdict}" for one in changed[:3]]
    more = f", and {len(changed) - 3:,} more changed" if len(changed) > 3 else ""
    return f"Compared with its neighbours, {', '.join(named)}{more}." if changed else ""
