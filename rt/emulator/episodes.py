"""Things that come and go: blinks, muscle bursts and active networks."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Episode:
    onset_s: float
    duration_s: float
    source: int = 0
    """Which muscle or network."""
    size: float = 1.0

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


class Timeline:
    """An endless series of episodes that follow each other, drawn only as far as it is asked about."""

    def __init__(self, series: Iterator[Episode]) -> None:
        self._series = series
        self._drawn = [next(series)]

    def between(self, start_s: float, stop_s: float) -> list[Episode]:
        """The episodes that touch this stretch of time."""
        while self._drawn[-1].onset_s <= stop_s:
            self._drawn.append(next(self._series))
        first = bisect_right(self._drawn, start_s, key=lambda episode: episode.end_s)
        return self._drawn[first : bisect_right(self._drawn, stop_s, key=lambda episode: episode.onset_s)]
