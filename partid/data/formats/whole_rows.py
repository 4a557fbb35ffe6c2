"""Every cell of a few rows, from a source of which only the columns in use were read."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, islice

from partid.core.cells import Integers
from partid.data.formats.search import is_failure
from partid.data.limits import WHOLE_ROWS

Cells = Sequence[object]
# Each may cost a pass over the source.
_MOST_STRETCHES = 8


def from_stretches(
    columns: Callable[[int, int], Iterable[Cells]],
) -> Callable[[Integers], list[Cells]]:
    """`Batch.whole`, where `columns` gives each column between two rows, or none if it cannot."""

    def whole(rows: Integers) -> list[Cells]:
        found: dict[int, Cells] = {}
        stretches = groupby(rows.tolist(), lambda row: row // WHOLE_ROWS)
        for _, stretch in islice(stretches, _MOST_STRETCHES):
            near = list(stretch)
            start, stop = near[0], near[-1] + 1
            found |= enumerate(_rows(columns, start, stop), start)
        return [found.get(row, ()) for row in rows.tolist()]

    return whole


def tolerated(convert: Callable[[], Cells], size: int) -> Cells:
    """A column that plays no part, such as one of dates past 9999, must not stop the analysis."""
    try:
        cells = convert()
    except BaseException as error:
        if not is_failure(error):
            raise
        cells = []
    return cells if len(cells) == size else [None] * size


def _rows(columns: Callable[[int, int], Iterable[Cells]], start: int, stop: int) -> list[Cells]:
    rows = tolerated(lambda: list(zip(*columns(start, stop), strict=True)), stop - start)
    return [row if isinstance(row, tuple) else () for row in rows]
