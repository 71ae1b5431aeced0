"""Timing a piece of work in a process of its own, and printing the figures."""

import gc
import multiprocessing
import os
import platform
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple


class Figures(NamedTuple):
    """The median time; the process's peak memory; how much of that the work added; and what it returned."""

    seconds: float
    peak_mb: float
    added_mb: float
    value: Any


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def measure(work: Callable[[], Any], repeats: int = 1, threads: int | None = None, collect: bool = True) -> Figures:
    """`collect=False` turns the cycle collector off, which only slows code that makes millions of tuples."""

    def child(pipe: Connection) -> None:
        if threads:
            os.environ["ODT_THREADS"] = str(threads)
        if not collect:
            gc.disable()
        before, values = peak_mb(), []
        first = median_seconds(lambda: values.append(work()), 1)
        peak = peak_mb()
        pipe.send(Figures(median_seconds(work, repeats) if repeats > 1 else first, peak, peak - before, values[0]))

    context = multiprocessing.get_context("fork")
    here, there = context.Pipe()
    process = context.Process(target=child, args=(there,))
    process.start()
    there.close()
    figures: Figures = here.recv()
    process.join()
    return figures


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(f'{cell:,}' if isinstance(cell, int) else str(cell) for cell in row)} |", flush=True)


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    models = (
        [line.split(": ")[1] for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    )
    print(f"{next(iter(models), platform.machine())}, {os.cpu_count()} cores, Python {platform.python_version()}")


def reference_data() -> Path | None:
    folder = os.environ.get("ODT_DATA_DIR")
    return Path(folder) if folder and Path(folder, "paper-format").is_dir() else None
