"""The exact method: every pattern, layer by layer in the number of zones.

Each layer takes two passes that split over threads. The first lists the steps from the layer before
that keep a window dense. The second merges steps that reach the same pair, and finds its windows.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from odt_engine.mining import exact_kernels as kernels
from odt_engine.mining.exact_kernels import NO_ROOM, Grouping, Layer, StepScratch, WindowScratch
from odt_engine.mining.problem import Problem
from odt_engine.mining.run import Found, OverBudgetError, Run, chunks
from odt_engine.mining.space import Space
from odt_engine.model.arrays import Array
from odt_engine.model.methods import Exact, smallest_size
from odt_engine.model.progress import Progress
from odt_engine.model.triples import Triples, join_triples, triples_from_rows

_CHUNK_PAIRS = 4096
_SPLIT_FROM_PAIRS = 256
_MOST_PARTS = 512


def mine_exact(problem: Problem, method: Exact, run: Run) -> Found:
    search = _Search(problem.space, run)
    finished: list[Triples] = []
    try:
        layer = search.first_layer()
        while len(layer.rows):
            finished.append(search.output(layer, method))
            layer = search.next_layer(layer)
    except OverBudgetError as budget:
        extent = f"complete for patterns of up to {len(finished) + 1} zones"
        stopped = f"{budget}: {extent if finished else 'not even the patterns of 2 zones are complete'}."
        return Found(join_triples(finished), stopped)
    return Found(join_triples(finished))


class _Search:
    def __init__(self, space: Space, run: Run) -> None:
        self.space, self.run = space, run
        # One entry a finished chunk: threads may append to a list, but not add to a number.
        self.pattern_counts: list[int] = []

    def first_layer(self) -> Layer:
        pairs, words = self.space.pairs, self.space.words
        origins = np.repeat(np.arange(pairs.zones, dtype=np.int16), np.diff(pairs.origin_start))
        rows = np.column_stack([origins, pairs.destination])

        def seed(chunk: tuple[int, int]) -> Layer:
            part = rows[slice(*chunk)]
            members = 2 * part.astype(np.int64)
            hashes = words[members[:, 0]] ^ words[members[:, 1] + 1]
            fill = partial(kernels.seed_windows, self.space)
            return self._with_windows(part, np.ones(len(part), np.int16), hashes, fill)

        self.run.status = Progress("Finding patterns of 2 zones")
        return _join_layers(self.run.map(seed, chunks(len(rows), _CHUNK_PAIRS)))

    def next_layer(self, parents: Layer) -> Layer:
        zones, found = parents.rows.shape[1] + 1, sum(self.pattern_counts)
        self.pattern_counts = [found]
        self.run.status = Progress(f"{found:,} patterns so far; finding those of {zones} zones")
        parts = _part_count(len(parents.rows))
        step_counts: list[int] = []

        def propose(chunk: tuple[int, int]) -> tuple[Array, list[int]]:
            steps, starts = self._propose(parents, chunk, parts)
            step_counts.append(len(steps))
            # A child has at most one parent for each of its zones, and at least one pattern.
            self.run.check_patterns(found + sum(step_counts) / zones)
            return steps, starts

        def build(part: int) -> Layer:
            steps = np.concatenate([steps[starts[part] : starts[part + 1]] for steps, starts in proposed])
            return self._build(parents, steps)

        proposed = self.run.map(propose, chunks(len(parents.rows), -(-len(parents.rows) // parts)))
        return _join_layers(self.run.map(build, range(parts)))

    def output(self, layer: Layer, method: Exact) -> Triples:
        """The layer's patterns that pass the method's filters."""
        pair = np.repeat(np.arange(len(layer.rows), dtype=np.int32), np.diff(layer.start))
        triples = triples_from_rows(layer.rows, layer.origins, pair, layer.first, layer.slots, layer.hot)
        least = smallest_size(method)
        if least == (1, 1, 1) and not method.maximal:
            return triples
        origins, destinations = triples.region_sizes()
        kept = (origins >= least[0]) & (destinations >= least[1]) & (layer.slots >= least[2])

        def mark(chunk: tuple[int, int]) -> None:
            kernels.keep_maximal(self.space, layer, *chunk, self._step_scratch(), self._profile(), kept)

        if method.maximal:
            self.run.map(mark, chunks(len(layer.rows), _CHUNK_PAIRS))
        return triples.take(np.flatnonzero(kept))

    def _propose(self, parents: Layer, chunk: tuple[int, int], parts: int) -> tuple[Array, list[int]]:
        room, count = 16 * (chunk[1] - chunk[0]), NO_ROOM
        while count == NO_ROOM:
            steps = np.empty(room, np.int64)
            count = kernels.propose_steps(self.space, parents, *chunk, self._step_scratch(), steps)
            room *= 4
        by_part, starts = np.empty(count, np.int64), np.zeros(parts + 1, np.int64)
        kernels.sort_into_parts(self.space.words, parents.hashes, steps[:count], starts, by_part)
        return by_part, starts.tolist()

    def _build(self, parents: Layer, steps: Array) -> Layer:
        most = len(steps)
        groups = Grouping(np.zeros(2 << most.bit_length(), np.int32), *np.empty((3, most), np.int32))
        rows = np.empty((most, parents.rows.shape[1] + 1), np.int16)
        out = parents._replace(rows=rows, origins=np.empty(most, np.int16), hashes=np.empty(most, np.int64))
        count = kernels.group_children(self.space.words, parents, steps, groups, out)
        fill = partial(kernels.inherit_windows, self.space, parents, groups)
        return self._with_windows(rows[:count], out.origins[:count], out.hashes[:count], fill)

    def _with_windows(
        self, rows: Array, origins: Array, hashes: Array, fill: Callable[[WindowScratch, Layer], int]
    ) -> Layer:
        """Run a window kernel, again with more room until its output fits or the budget cannot hold it."""
        pair_room, room = self.space.slots * self.space.max_slots, 16 * len(rows) + 1
        while True:
            windows = [np.empty(room + pair_room, dtype) for dtype in (np.int16, np.int16, np.int32)]
            layer = Layer(rows, origins, hashes, np.zeros(len(rows) + 1, np.int64), *windows)
            count = fill(WindowScratch(self._profile(), np.zeros(pair_room, np.int32)), layer)
            if count != NO_ROOM:
                break
            self.run.check_patterns(sum(self.pattern_counts) + room)
            room *= 4
        self.pattern_counts.append(count)
        self.run.check_patterns(sum(self.pattern_counts))
        return Layer(*layer[:4], *(array[:count] for array in windows))

    def _step_scratch(self) -> StepScratch:
        room = self.space.pairs.zones + 1
        return StepScratch(np.zeros(room, np.int8), np.empty(room, np.int16), np.empty(room, np.int32))

    def _profile(self) -> Array:
        return np.empty((1, self.space.slots + 1), np.int32)


def _part_count(pairs: int) -> int:
    """A power of two that depends on the data alone, so the order of the output does too."""
    if pairs < _SPLIT_FROM_PAIRS:
        return 1
    return min(2 << (pairs // (2 * _CHUNK_PAIRS)).bit_length(), _MOST_PARTS)


def _join_layers(parts: list[Layer]) -> Layer:
    starts, windows = [parts[0].start[:1]], 0
    for part in parts:
        starts.append(part.start[1:] + windows)
        windows += len(part.first)
    columns = {name: [getattr(part, name) for part in parts] for name in Layer._fields} | {"start": starts}
    return Layer(**{name: np.concatenate(arrays) for name, arrays in columns.items()})
