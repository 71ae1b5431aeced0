"""Array types and the few array idioms that several layers use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def offsets(lengths: Array) -> Array:
    """Where each of consecutive runs starts, and where the last ends: [2, 3] gives [0, 2, 5]."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def run_starts(keys: Array) -> Array:
    """The first position of each run of equal keys."""
    changes = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:])
    return np.flatnonzero(changes)


def run_sums(values: Array, starts: Array) -> Array:
    return np.add.reduceat(values, starts) if len(starts) else values[:0]


def sum_by(groups: Array, values: Array, size: int) -> Array:
    """Like a weighted `bincount`, but exact for integers."""
    sums = np.zeros(size, values.dtype)
    np.add.at(sums, groups, values)
    return sums


def positions_of(wanted: Array, keys: Array) -> Array:
    """Where the sorted `keys` hold each of the `wanted` values."""
    wanted = wanted.astype(keys.dtype)  # Or NumPy would convert all the keys.
    starts = np.searchsorted(keys, wanted)
    return ranges(starts, np.searchsorted(keys, wanted, "right") - starts)


def ranges(starts: Array, lengths: Array) -> Array:
    """The positions start, start + 1, ... of every run, end to end."""
    ends = offsets(lengths)
    positions: Array = np.repeat(starts - ends[:-1], lengths) + np.arange(ends[-1])
    return positions
