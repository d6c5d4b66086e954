"""Sharing the frequencies of a gain curve between two generators, so that each trace reads two of them."""

from collections.abc import Iterable, Sequence

Lanes = tuple[list[float], list[float]]


def lanes(groups: Iterable[Sequence[float]], apart_hz: float) -> Lanes:
    """Each generator's frequencies in order; the second may have none, and never has more than the first.

    A group stays with one generator, since its flatness is finer than two generators agree. The second
    also takes one of the first's frequencies, which ties its levels to the first's.
    """
    shares: tuple[set[float], set[float]] = (set(), set())
    for group in sorted(groups, key=len, reverse=True):
        holders = [share for share in shares if share.intersection(group)]
        if len(holders) == 2:
            holders[0].update(holders[1])
            holders[1].clear()
        (holders[0] if holders else min(shares, key=len)).update(group)
    second, first = sorted(map(sorted, shares), key=len)
    if len(second) == len(first):
        first += first[-1:]  # it waits while the second reads the tie
    tied = second + first[:1]
    for turn in range(len(tied) if len(second) > 1 else 0):
        turned = tied[turn:] + tied[:turn]
        if all(abs(one - other) >= apart_hz for one, other in zip(first, turned, strict=False)):
            return first, turned
    return sorted({*first, *second}), []
