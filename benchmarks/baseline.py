"""Running the same work on this tree and on an earlier commit, in turn, so that both meet the same machine load.

The work is a *probe*: a script that uses the public API only, and prints a `Reading` as one line of JSON.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import duration

THIS_TREE = Path(__file__).parents[1]
COLUMNS = ("Baseline", "This tree", "Speed", "Range over the rounds")


class Reading(NamedTuple):
    """`answer` is anything that must be equal on both trees, such as a digest of the result."""

    seconds: float
    answer: object = None
    peak_mb: float = 0.0
    processor_seconds: float = 0.0


class Comparison(NamedTuple):
    """One reading a round from each tree."""

    baseline: Sequence[Reading]
    current: Sequence[Reading]

    def times(self) -> tuple[str, ...]:
        """The cells under COLUMNS."""
        before, now = (statistics.median(it.seconds for it in side) for side in self)
        ratios = [old.seconds / new.seconds for old, new in zip(*self, strict=True)]
        return duration(before), duration(now), f"{before / now:.2f}×", f"{min(ratios):.2f} to {max(ratios):.2f}"

    def processor_ratio(self) -> str:
        """Summed over the threads, so other work on the machine disturbs it less than it does the clock."""
        before, now = (statistics.median(it.processor_seconds for it in side) for side in self)
        return f"{before / now:.2f}×"

    def peaks(self) -> tuple[str, ...]:
        return tuple(f"{max(it.peak_mb for it in side):,.0f} MB" for side in self)


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """A temporary folder with the commit's files. The repository is left as it is."""
    archive = subprocess.run(["git", "archive", "--end-of-options", commit], cwd=THIS_TREE, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"{commit} cannot be checked out: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory(prefix="odt-baseline-") as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def environment(tree: Path, **settings: str) -> dict[str, str]:
    """For a process that imports `odt_engine` and `pages` from `tree`, whatever is installed."""
    own_cache = {} if tree == THIS_TREE else {"NUMBA_CACHE_DIR": str(tree / ".kernels")}  # It goes with the tree.
    return {**os.environ, "PYTHONPATH": str(tree), **own_cache, **settings}


def run_probe(tree: Path, probe: Path, arguments: Sequence[object], settings: Mapping[str, str] = {}) -> Reading:
    command = [sys.executable, "-P", str(probe), *map(str, arguments)]  # -P keeps the probe's folder off the path.
    done = subprocess.run(command, env=environment(tree, **settings), stdout=subprocess.PIPE, check=True)
    return Reading(**json.loads(done.stdout.splitlines()[-1]))


def compare(baseline: Path, read: Callable[[Path], Reading], rounds: int = 11) -> Comparison:
    """Call `read` with each tree, which take turns to go first. Stops if any two answers differ."""
    readings: tuple[list[Reading], list[Reading]] = [], []
    for turn in range(rounds):
        for side in (turn % 2, 1 - turn % 2):
            readings[side].append(read((baseline, THIS_TREE)[side]))
    before, now = ([it.answer for it in side] for side in readings)
    if any(answer != before[0] for answer in before + now):
        raise SystemExit(f"The answers differ. The baseline gave {before}, and this tree {now}.")
    return Comparison(*readings)
