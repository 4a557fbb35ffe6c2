"""The fewest changes, of two kinds, that reach a region: exactly, however many are possible."""

from collections.abc import Callable

import numpy as np

from partid.core.cells import Floats, Integers

Excess = Callable[[Integers, Integers], Floats]

_BRANCHES, _SAMPLE, _AT_ONCE = 32, 1024, 2**15


def fewest_changes(excess: Excess, most: tuple[int, int]) -> tuple[int, int] | None:
    """The (a, b) of least a + b with `excess(a, b)` ≥ 0, and of those the greatest excess.

    `excess` must not fall as either rises from 0 to its `most`. So a run of values of a can hold
    the answer only if its last one succeeds with all the changes that its first one leaves, and the
    search splits only such runs. None if even the most falls short.
    """

    def at(first: Integers, second: Integers) -> Floats:
        return excess(np.minimum(first, most[0]), np.clip(second, 0, most[1]))

    def least_total(first: Integers) -> int:
        low, high = np.full(len(first), -1), np.full(len(first), most[1])
        while (high - low > 1).any():
            middle = (low + high + 1) // 2
            reached = at(first, middle) >= 0
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return int((first + high).min(where=at(first, high) >= 0, initial=sum(most)))

    def hopeful(starts: Integers, width: int, total: int) -> Integers:
        starts = starts[starts <= min(most[0], total)]
        return starts[at(starts + width - 1, total - starts) >= 0]

    if at(np.array(most[:1]), np.array(most[1:]))[0] < 0:
        return None
    starts, total, width = np.zeros(1, dtype=np.int64), sum(most), 1
    while width <= most[0]:
        width *= _BRANCHES
    while width > 1:
        width //= _BRANCHES
        steps = width * np.arange(_BRANCHES)
        sample = (starts[:: len(starts) // _BRANCHES + 1, None] + steps + width - 1).ravel()
        total = min(total, least_total(np.minimum(sample, most[0])))
        batches = np.array_split(starts, len(starts) * _BRANCHES // _AT_ONCE + 1)
        starts = np.concatenate(
            [hopeful((batch[:, None] + steps).ravel(), width, total) for batch in batches]
        )
    while len(starts):
        total, best = min(total, least_total(starts[:: len(starts) // _SAMPLE + 1])), starts
        batches = np.array_split(starts, len(starts) // _AT_ONCE + 1)
        starts = np.concatenate([hopeful(batch, 1, total - 1) for batch in batches])
    best = best[best <= total]
    batches = np.array_split(best, len(best) // _AT_ONCE + 1)
    first = int(best[np.concatenate([at(batch, total - batch) for batch in batches]).argmax()])
    return first, total - first
