"""The text of a session's eeg.vhdr and eeg.vmrk."""

from collections.abc import Sequence
from datetime import UTC, datetime

from rt.recording.marker_text import marker_text
from rt.recording.session_file import SessionRecord
from rt.signals import Marker

_STEM = "eeg"
HEADER_FILE, MARKER_FILE, SAMPLE_FILE = f"{_STEM}.vhdr", f"{_STEM}.vmrk", f"{_STEM}.eeg"

# MNE leaves out of its epochs whatever carries a name that starts with "bad".
_TYPES = {"onset": "Stimulus", "offset": "Stimulus", "gap": "Bad Interval", "discard": "Comment", "note": "Comment"}
_MICROVOLTS = "\N{MICRO SIGN}V"  # with a Greek mu, MNE would silently leave the values unscaled


def header_text(record: SessionRecord, stem: str = _STEM) -> str:
    """It holds no sample count, so it stays true however the recording ends."""
    lines = [
        "BrainVision Data Exchange Header File Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={stem}.eeg",
        f"MarkerFile={stem}.vmrk",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(record.channels)}",
        f"SamplingInterval={repr(1e6 / record.rate_hz).removesuffix('.0')}",
        "",
        "[Binary Infos]",
        "BinaryFormat=IEEE_FLOAT_32",
        "",
        "[Channel Infos]",
    ]
    for number, channel in enumerate(record.channels, 1):
        unit = "n/a" if channel.kind in ("trigger", "counter", "other") else _MICROVOLTS
        name = " ".join(channel.name.replace(",", " ").replace("%", " ").split())
        lines.append(f"Ch{number}={name},,1,{unit}")
    return "\n".join(lines) + "\n"


def markers_text(record: SessionRecord, markers: Sequence[Marker], n_samples: int, stem: str = _STEM) -> str:
    """Each onset lasts as long as its block. Sync points are left out: they would bury the rest."""
    shown = [marker for marker in markers if marker.kind in _TYPES and marker.sample < n_samples]
    date = f",{datetime.fromisoformat(record.started).astimezone(UTC):%Y%m%d%H%M%S%f}" if record.started else ""
    lines = [
        "BrainVision Data Exchange Marker File Version 1.0",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={stem}.eeg",
        "",
        "[Marker Infos]",
        f"Mk1=New Segment,,1,1,0{date}",
    ]
    for index, marker in enumerate(shown):
        length = 1
        if marker.kind == "onset":
            ends = (later.sample for later in shown[index + 1 :] if later.kind in ("onset", "offset"))
            length = max(1, next(ends, n_samples) - marker.sample)
        lines.append(f"Mk{index + 2}={_TYPES[marker.kind]},{marker_text(marker)},{marker.sample + 1},{length},0")
    return "\n".join(lines) + "\n"
