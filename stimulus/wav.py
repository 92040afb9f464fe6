"""A protocol's sound as a WAV file."""

import errno
import shutil
import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stimulus.noise import MAX_RMS_DBFS, AmNoise, Block
from stimulus.protocol import Protocol
from stimulus.settings import SoundSettings
from stimulus.support.errors import InputError

FRAME_RATE_HZ = 48_000
_FRAME_BYTES = 4
_MAX_BYTES = 2**32 - 64


def write_wav(path: Path, protocol: Protocol, settings: SoundSettings) -> list[float]:
    """Write 16-bit stereo at the highest digital level, a second at a time. Returns each block's onset in seconds."""
    size = round(protocol.duration_s * FRAME_RATE_HZ) * _FRAME_BYTES
    if size > _MAX_BYTES:
        hours = _MAX_BYTES / _FRAME_BYTES / FRAME_RATE_HZ / 3600
        raise InputError(f"A WAV file holds {hours:.1f} hours, less than this protocol. Split the protocol.")
    path.parent.mkdir(parents=True, exist_ok=True)
    if size > shutil.disk_usage(path.parent).free:
        raise OSError(errno.ENOSPC, f"{size / 1e6:.0f} MB do not fit on the disk", str(path))
    try:
        file = path.open("xb")
    except (FileExistsError, IsADirectoryError):
        raise InputError(f"{path} exists. Nothing is overwritten: choose another name.") from None
    onsets_s = []
    try:
        with file, wave.open(file, "wb") as wav:
            wav.setparams((2, 2, FRAME_RATE_HZ, 0, "NONE", ""))
            for step, planned in enumerate(protocol.blocks):
                block = Block(step, planned.rate_hz, planned.duration_s, MAX_RMS_DBFS, settings.band_hz, settings.seed)
                if step:
                    wav.writeframes(bytes(round(protocol.pause_s * FRAME_RATE_HZ) * _FRAME_BYTES))
                onsets_s.append(wav.tell() / FRAME_RATE_HZ)
                for second in _seconds(AmNoise(block, FRAME_RATE_HZ)):
                    wav.writeframes(second)
    except BaseException:
        path.unlink()
        raise
    return onsets_s


def _seconds(noise: AmNoise) -> Iterator[bytes]:
    for start in range(0, noise.n_frames, FRAME_RATE_HZ):
        yield np.rint(32767 * noise.read(start, start + FRAME_RATE_HZ)).astype(np.int16).repeat(2).tobytes()
