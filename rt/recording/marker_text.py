"""Markers as text that a person can read in any EEG program, and that Lexiwave can read back."""

import re

from rt.signals import Marker, MarkerKind

_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_STEP = r"(?: step (?P<step>\d+))?"
_PATTERNS: dict[MarkerKind, str] = {
    "onset": rf"onset (?P<rate_hz>{_NUMBER}) Hz{_STEP}(?: planned (?P<seconds>{_NUMBER}) s)?",
    "offset": r"offset of block(?: cut by (?P<text>.+))?",
    "sync": rf"sync (?P<seconds>-?{_NUMBER}) s",
    "gap": rf"gap of (?:(?P<seconds>{_NUMBER}) s|unknown length)",
    "discard": r"discard step (?P<step>\d+)",
    "note": r"note: (?P<text>.*)",
}


def marker_text(marker: Marker) -> str:
    """One line without commas, which BrainVision readers disagree about."""
    text = " ".join(marker.text.replace(",", " ").split())
    seconds = _exact(marker.seconds)
    match marker.kind:
        case "onset":
            step = f" step {marker.step}" if marker.step >= 0 else ""
            return f"onset {_exact(marker.rate_hz)} Hz{step}" + (f" planned {seconds} s" if marker.seconds else "")
        case "offset":
            return f"offset of block cut by {text}" if text else "offset of block"
        case "sync":
            return f"sync {seconds} s"
        case "gap":
            return f"gap of {seconds} s" if marker.seconds else "gap of unknown length"
        case "discard":
            return f"discard step {marker.step}"
        case "note":
            return f"note: {text}"


def parse_marker(description: str, sample: int) -> Marker | None:
    """The marker that `marker_text` wrote, with or without the `Type/` that MNE puts in front; else None."""
    for kind, pattern in _PATTERNS.items():
        if match := re.fullmatch(rf"(?:[\w ]*/)*{pattern}", description.strip()):
            found = {name: value for name, value in match.groupdict().items() if value is not None}
            rate_hz, seconds = float(found.get("rate_hz", 0)), float(found.get("seconds", 0))
            return Marker(sample, kind, rate_hz, int(found.get("step", -1)), seconds, found.get("text", ""))
    return None


def _exact(number: float) -> str:
    return repr(abs(float(number)) if number == 0 else float(number)).removesuffix(".0")
