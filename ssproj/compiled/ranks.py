"""A few order statistics of many values, exactly, in a tenth of the time that sorting takes."""

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.compiled.jit import entry_point, routine

_BINS = 2048


def order_statistics(values: FloatArray, ranks: IntArray) -> FloatArray:
    """np.sort(values)[..., ranks]"""
    count = values.shape[-1]
    if count < _BINS:
        return np.sort(values)[..., ranks]
    rows = np.ascontiguousarray(values).reshape(-1, count)
    rising, places = np.unique(ranks, return_inverse=True)
    found = np.empty((len(rows), len(rising)))
    low, high = rows.min(axis=1), rows.max(axis=1)
    _select(rows, low, high, rising, found, np.empty(count), np.empty((2, _BINS + 1), np.int64))
    found[np.isnan(low)] = np.nan
    return found[:, places].reshape(*values.shape[:-1], -1)


@entry_point
def _select(
    rows: FloatArray,
    low: FloatArray,
    high: FloatArray,
    ranks: IntArray,
    found: FloatArray,
    kept: FloatArray,
    bins: IntArray,
) -> None:
    """A histogram shows which bins hold the ranks. Only their values are kept and searched."""
    starts, filled = 0, 1  # Rows of `bins`: the rank at which each starts, and the next free place.
    for row in range(len(rows)):
        least, span = low[row], high[row] - low[row]
        if not span > 0:
            for place in range(len(ranks)):
                found[row, place] = least
            continue
        scale = min((_BINS - 1) / span, 1e300)
        for each in range(_BINS + 1):
            bins[starts, each], bins[filled, each] = 0, -1
        for at in range(len(kept)):
            bins[starts, int((rows[row, at] - least) * scale) + 1] += 1
        for each in range(_BINS):
            bins[starts, each + 1] += bins[starts, each]
        each = 0
        for place in range(len(ranks)):
            while bins[starts, each + 1] <= ranks[place]:
                each += 1
            bins[filled, each] = bins[starts, each]
        for at in range(len(kept)):
            own = int((rows[row, at] - least) * scale)
            if bins[filled, own] >= 0:
                kept[bins[filled, own]] = rows[row, at]
                bins[filled, own] += 1
        each = first = 0
        for place in range(len(ranks)):
            while bins[starts, each + 1] <= ranks[place]:
                each += 1
            first = max(first, bins[starts, each])
            found[row, place] = _quickselect(kept, first, bins[starts, each + 1] - 1, ranks[place])
            first = ranks[place] + 1


@routine
def _quickselect(values: FloatArray, first: int, last: int, rank: int) -> float:
    """Hoare's: put the value of that rank in its place, with none larger before it."""
    while first < last:
        pivot, left, right = values[(first + last) // 2], first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        first, last = (left if right < rank else first), (right if rank < left else last)
    return float(values[rank])
