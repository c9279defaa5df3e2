"""Which measurements and groups of two sessions are the same."""

import itertools
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from pvdiag_app.session._entry import Entry


def pair_twins(ours: Sequence[Entry], theirs: Sequence[Entry]) -> dict[int, Entry]:
    """Our entry for each of their keys. Repeats pair off one to one, so that none is dropped."""
    unpaired: dict[str, deque[Entry]] = defaultdict(deque)
    wanted = {entry.identity for entry in theirs}
    for entry in ours:
        if entry.identity in wanted:
            unpaired[entry.identity].append(entry)
    return {
        entry.key: unpaired[entry.identity].popleft()
        for entry in theirs
        if unpaired.get(entry.identity)
    }


def group_names(
    ours: Sequence[Entry], theirs: Sequence[Entry], twins: Mapping[int, Entry]
) -> dict[str, str]:
    """Our name for their groups: that of a shared member, or a new one where names only clash."""
    names = {
        entry.group: twins[entry.key].group
        for entry in theirs
        if entry.group and entry.key in twins and twins[entry.key].group
    }
    our_groups, their_groups = {e.group for e in ours}, {e.group for e in theirs}
    taken = our_groups | their_groups
    for group in sorted((our_groups & their_groups) - names.keys() - {""}):
        candidates = (f"{group} ({number})" for number in itertools.count(2))
        names[group] = next(name for name in candidates if name not in taken)
        taken.add(names[group])
    return names
