"""What every source of EEG hands to the engine: a layout, samples and markers."""

from dataclasses import dataclass
from typing import Literal

ChannelKind = Literal["eeg", "eog", "ecg", "aux", "trigger", "counter", "other"]
MarkerKind = Literal["onset", "offset", "sync", "gap", "discard", "note"]

REST_HZ = 0.0
"""The modulation rate of a block without sound."""


@dataclass(frozen=True)
class Layout:
    """The channels of a stream or recording, in the order of its samples. Samples are float32 microvolts.

    `eeg` channels carry their canonical 10-05 name (`T7`, never `EEG T3`) and have a known position.
    """

    names: tuple[str, ...]
    kinds: tuple[ChannelKind, ...]
    rate_hz: float
    reference: str | None = None
    """The channel that the others were recorded against, and which is therefore all zeros, if that is known."""

    def of_kind(self, kind: ChannelKind) -> tuple[str, ...]:
        return tuple(name for name, own in zip(self.names, self.kinds, strict=True) if own == kind)


@dataclass(frozen=True)
class Marker:
    """An event just before the sample with index `sample`. Indices count recorded samples: a gap takes none.

    | kind      | meaning                                                 | fields                                  |
    |-----------|---------------------------------------------------------|-----------------------------------------|
    | `onset`   | a block starts, at an envelope minimum; ends an open one | `rate_hz`, `step`, `seconds` as planned |
    | `offset`  | the open block ends                                     | `text`: why, if it was cut short        |
    | `sync`    | the sound had played for `seconds` since its onset      | `seconds`, exact for this very sample   |
    | `gap`     | samples are missing here                                | `seconds` lost, 0 if unknown            |
    | `discard` | earlier blocks of protocol step `step` do not count     | `step`                                  |
    | `note`    | anything else; the engine ignores it                    | `text`                                  |

    A paused and resumed step is two blocks with the same `step`.
    """

    sample: int
    kind: MarkerKind
    rate_hz: float = REST_HZ
    step: int = -1
    seconds: float = 0.0
    text: str = ""
