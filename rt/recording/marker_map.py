"""From a laboratory's own markers and trigger channels to blocks."""

import re
from collections.abc import Sequence

import numpy as np

from rt.recording.formats.source import MAX_EVENTS, Event, Source
from rt.settings.reading import MarkerRule
from rt.signals import Marker

SAME_EVENT_S = 0.1
"""A trigger channel and a marker stream report one pulse up to a chunk apart."""
MIN_BLOCK_S = 1.0
"""A shorter annotation marks a moment: its length is the trigger pulse's, not the block's."""

_SCAN_VALUES = 1_000_000


def trigger_events(source: Source, row: int) -> list[Event] | None:
    """An event wherever the channel changes to a positive code, or None if it carries a signal and not codes."""
    events: list[Event] = []
    previous = 0.0
    length = _SCAN_VALUES // len(source.labels)
    for start in range(0, source.n_samples, length):
        values = np.nan_to_num(source.read(start, min(start + length, source.n_samples))[row])
        codes = np.round(values)
        # EDF's scaling leaves a code slightly off its whole number.
        if np.abs(values - codes).max() > 0.25 or len(events) > MAX_EVENTS:
            return None
        changes = np.flatnonzero((np.diff(codes, prepend=previous) != 0) & (codes > 0))
        events += [Event(start + int(index), str(int(codes[index]))) for index in changes]
        previous = codes[-1]
    return events


def map_blocks(events: Sequence[Event], rules: Sequence[MarkerRule], rate_hz: float, n_samples: int) -> list[Marker]:
    """The onset and offset of each block, in order.

    A block ends at the first of: its `end` code, its `duration_s`, the next block's start, the end of the recording.
    Where the rule has neither `end` nor `duration_s`, the start marker's own length serves as the duration.
    """
    starts = {_plain(rule.start): rule for rule in rules}
    markers: list[Marker] = []
    rule, began, limit = None, 0, 0
    for event in sorted(events, key=lambda event: event.sample) if rules else ():
        names = _names(event)
        starting = next((starts[name] for name in names if name in starts), None)
        if rule and event.sample - began < SAME_EVENT_S * rate_hz and starting in (rule, None):
            continue
        if rule and (starting or (rule.end and _plain(rule.end) in names)):
            markers.append(Marker(min(event.sample, limit), "offset"))
            rule = None
        if starting and event.sample < n_samples:
            rule, began = starting, event.sample
            own_s = event.duration_s if event.duration_s >= MIN_BLOCK_S and not starting.end else 0.0
            planned_s = starting.duration_s or own_s
            limit = min(began + round(planned_s * rate_hz), n_samples) if planned_s else n_samples
            markers.append(Marker(began, "onset", rate_hz=starting.rate_hz, seconds=planned_s))
    if rule:
        markers.append(Marker(limit, "offset"))
    return markers


def _plain(code: str) -> str:
    """Without case, spaces, or the `.0` that MATLAB leaves on a number."""
    return re.sub(r"^(\d+)\.0$", r"\1", "".join(code.lower().split()))


def _names(event: Event) -> list[str]:
    """What a rule may call the event, most exact first: `Stimulus/S 11` is also `S 11` and `11`."""
    text = re.sub(r"^mk\d+=", "", _plain(event.text))  # Recorder's LSL bridge counts its markers
    description = text.split("/", 1)[-1]
    stimulus = re.fullmatch(r"s0*(\d+)", description)
    return [text, description, *(stimulus.groups() if stimulus else ()), _plain(event.code)]
