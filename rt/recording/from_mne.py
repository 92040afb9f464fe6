"""A `Recording` from an MNE object."""

from pathlib import Path
from typing import TYPE_CHECKING

from rt.recording.formats.mne_files import source_from_raw
from rt.recording.interpret import interpret
from rt.recording.recording import Recording
from rt.settings import Settings

if TYPE_CHECKING:
    from mne.io import BaseRaw


def recording_from_raw(raw: "BaseRaw", settings: Settings) -> Recording:
    """A view of `raw`, which is neither copied nor changed."""
    path = Path(next(filter(None, raw.filenames), "Raw"))
    return interpret(source_from_raw(raw, path, "MNE"), settings)
