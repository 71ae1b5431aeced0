"""The server's part of a slider move, its memory over 500 moves, and how soon an abandoned run stops."""

import random
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil

from benchmarks.measure import duration, median_seconds, print_machine, print_table, reference_data
from benchmarks.server import Server, Session, serve
from odt_engine import import_dataset
from odt_engine.analysis.opening import SHARES

Row = Sequence[object]

MOVES = 500
ENDLESS = {
    "method": "top-k",
    "share": 0.2,
    "k": 100_000,
    "max_level": 200,
    "max_origins": 0,
    "max_destinations": 0,
    "max_slots": 0,
    "budget": 5_000_000,
}


def _move(dice: random.Random) -> dict[str, float]:
    return {
        "share": dice.choice([share for share in SHARES if 0.001 <= share <= 0.2]),
        "density": dice.randint(6, 20) / 20,
    }


def _slider_moves(server: Server, data: str) -> Iterator[Row]:
    dice, session = random.Random(0), Session(server)
    cases: dict[str, tuple[str, dict[str, object]]] = {
        "Explore": ("", {}),
        "Explore, a pattern picked": ("", {"pick": 1}),
        "Compare": ("compare", {}),
    }
    if data == "manhattan":
        for window in ("08:30-09:30", "12:30-14:00", "17:30-19:30"):
            cases[f"Financial District, {window}"] = "drill_down", {"origins": [87, 88, 209], "window": window}
    for name, (page, settings) in cases.items():
        session.show(page, data=data, **settings)
        moves = [_move(dice) for _ in range(30)]
        times = [
            median_seconds(partial(session.show, page, data=data, scope_share=move["share"], **settings, **move), 1)
            for move in moves
        ]
        yield name, duration(statistics.median(times)), duration(max(times))
    session.close()


def _memory(server: Server, data: str) -> Iterator[Row]:
    dice, session = random.Random(1), Session(server)
    for move in range(1, MOVES + 1):
        session.show(data=data, method=dice.choice(["highlights", "exact", "exact", "top-k"]), **_move(dice))
        if move % 100 == 0:
            yield move, f"{psutil.Process(server.pid).memory_info().rss / 2**20:,.0f} MB"
    session.close()


def _eight_at_once(server: Server, data: str) -> float:
    def work(seed: int) -> list[float]:
        dice, session = random.Random(seed), Session(server)
        times = [median_seconds(partial(session.show, data=data, max_origins=3, **_move(dice)), 1) for _ in range(5)]
        session.close()
        return times

    with ThreadPoolExecutor(8) as pool:
        return statistics.median(seconds for times in pool.map(work, range(8)) for seconds in times)


def _seconds_to_stop(server: Server, data: str) -> float:
    """From closing the tab in the middle of a long run until the server is idle."""
    session, process = Session(server), psutil.Process(server.pid)
    session.ask(data=data, **ENDLESS)
    next(element for element in session.elements() if element.HasField("progress"))
    time.sleep(1)
    began = time.perf_counter()
    session.close()
    while process.cpu_percent(0.05) > 25:
        pass
    return time.perf_counter() - began


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as home:
        name = "us-flights"
        if folder := reference_data():
            name = "manhattan"
            import_dataset(
                folder / "nyc/manhattan_2019-01.parquet", folder / "nyc/taxi_zones.zip", out=Path(home, name)
            )
        with serve(Path(home)) as running:
            Session(running).show(data=name, method="weighted")  # Waits until every kernel is compiled.
            print_table(
                f"Server time for a slider move on {name}",
                ("View", "Median", "Slowest of 30"),
                _slider_moves(running, name),
            )
            print_table("Server memory", ("Moves", "Resident"), _memory(running, name))
            print(
                f"\nEight sessions moving sliders at once: {duration(_eight_at_once(running, name))} a move (median)."
            )
            print(f"An abandoned run stopped after {duration(_seconds_to_stop(running, name))}.")
