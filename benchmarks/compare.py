"""Timing a piece of work beside its peer, and printing tables."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")
_SHORTEST_BATCH_S = 0.05
"""Windows counts CPU time in ticks of 16 ms."""


@dataclass(frozen=True)
class Comparison:
    work: str
    peer: str
    own_s: float
    peer_s: float
    agreement: str
    """How far the two answers were apart."""
    must: float
    aim: float

    @property
    def speed_up(self) -> float:
        return self.peer_s / self.own_s

    @property
    def verdict(self) -> str:
        return "aim met" if self.speed_up >= self.aim else "met" if self.speed_up >= self.must else "SHORT"


def cpu_seconds(work: Callable[[], object], budget_s: float = 1.0) -> float:
    """The median CPU time of a call, over batches that together take `budget_s`. Call `work` once beforehand."""
    batches: list[float] = []
    deadline = time.process_time() + budget_s
    while not batches or time.process_time() < deadline:
        start, calls = time.process_time(), 0
        while (elapsed := time.process_time() - start) < _SHORTEST_BATCH_S:
            work()
            calls += 1
        batches.append(elapsed / calls)
    return statistics.median(batches)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def peak_mb(process: psutil.Popen) -> tuple[float, float]:
    """Wait for a command to succeed. Returns the peak resident memory of it and its children, and its seconds."""
    start, peak = time.perf_counter(), 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(own.memory_info().rss for own in (process, *process.children(recursive=True))))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{' '.join(process.args)} ended with exit code {process.returncode}.")
    return peak / 1e6, time.perf_counter() - start


def require(agrees: bool, finding: str) -> str:
    """`finding`, if the answers agree. A speed is worth nothing otherwise, so the benchmark ends."""
    if not agrees:
        raise SystemExit(f"The answers disagree: {finding}")
    return finding


def duration(seconds: float) -> str:
    if seconds >= 100:
        return f"{seconds:,.0f} s"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def hardware() -> str:
    cpu_info = Path("/proc/cpuinfo")
    lines = cpu_info.read_text(encoding="utf-8").splitlines() if cpu_info.is_file() else []
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())
    return f"{model}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, ready for the docs."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    print(f"\n{title}\n")
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |", flush=True)


def print_comparisons(title: str, comparisons: Iterable[Comparison]) -> None:
    print_table(
        title,
        ("work", "Lexiwave", "peer", "its time", "speed-up", "must, aim", "verdict", "agreement"),
        [
            (
                row.work,
                duration(row.own_s),
                row.peer,
                duration(row.peer_s),
                f"{row.speed_up:.0f} x",
                f"{row.must:g}, {row.aim:g}",
                row.verdict,
                row.agreement,
            )
            for row in comparisons
        ],
    )
