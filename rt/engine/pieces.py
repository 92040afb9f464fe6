"""Cuts arriving samples into pieces whose edges depend on the markers alone, never on how the samples came."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rt.signals import Marker

_CUTTING = ("onset", "offset", "gap")


@dataclass(frozen=True)
class Piece:
    """A second counted from the last onset, or less where a block's edge or a gap cuts it."""

    start: int
    samples: np.ndarray
    ahead: np.ndarray
    """The samples that follow, for the resampler: fewer before a gap and at the end."""


class Cutter:
    def __init__(self, n_channels: int, rate_hz: float, look_ahead: int) -> None:
        self._rate_hz, self._look_ahead = rate_hz, look_ahead
        self._chunks = [np.empty((n_channels, 0), np.float32)]
        self._markers: list[Marker] = []
        self._anchor = self._seconds = 0
        self.position = self.received = 0

    def mark(self, marker: Marker) -> None:
        if marker.sample < self.received:
            raise ValueError(f"A marker at sample {marker.sample} came after sample {self.received}")
        bisect.insort_right(self._markers, marker, key=lambda other: other.sample)

    def push(self, samples: np.ndarray) -> None:
        self._chunks.append(samples)
        self.received += samples.shape[1]

    def take(self, final: bool = False) -> Iterator[Marker | Piece]:
        """Markers and whole pieces, in order. `final` takes what is left too."""
        while True:
            while self._markers and self._markers[0].sample <= self.position:
                marker = self._markers.pop(0)
                if marker.kind == "onset":
                    self._anchor, self._seconds = self.position, 0
                yield marker
            edge = self._anchor + round((self._seconds + 1) * self._rate_hz)
            stop = self._first(_CUTTING, edge)
            horizon = self._first(("gap",), stop + self._look_ahead)
            if self.position == self.received or (horizon > self.received and not final):
                return
            stop, horizon = min(stop, self.received), min(horizon, self.received)
            held = self._chunks[0] if len(self._chunks) == 1 else np.hstack(self._chunks)
            length = stop - self.position
            piece = Piece(self.position, held[:, :length], held[:, length : horizon - self.position])
            self._chunks, self.position = [held[:, length:]], stop
            self._seconds += stop == edge
            yield piece

    def _first(self, kinds: tuple[str, ...], limit: int) -> int:
        """The sample of the next marker of these kinds, or `limit` if that comes first."""
        for marker in self._markers:
            if marker.sample >= limit:
                break
            if marker.kind in kinds:
                return marker.sample
        return limit
