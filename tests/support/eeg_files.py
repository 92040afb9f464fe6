"""Small EEG files in other programs' formats, written from the formats' descriptions or by other libraries."""

import struct
from xml.sax.saxutils import escape

import edfio
import numpy as np

from rt.recording.readers import open_recording
from rt.recording.session_file import SessionRecord
from rt.recording.writer import SessionWriter
from rt.settings import default_settings
from rt.signals import Marker
from stimulus.protocol import load_protocol

LABELS = ("Fp1", "F3", "C4", "Cz", "O1")


def noise(n_channels=5, n=1000, seed=0):
    """Whole microvolts, which every format can store exactly."""
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n)).round()


def opened(path, **reading):
    return open_recording(path, default_settings().changed({"reading": reading}))


def everything(recording):
    return recording.read(0, recording.n_samples)


def of_kind(recording, *kinds):
    return [marker for marker in recording.markers if marker.kind in kinds]


def write_vhdr(folder, content, *, labels=LABELS, common="", rest="", channel=",1,µV", markers=(), encoding="utf-8"):
    """a.vhdr at 250 Hz, with the bytes `content` as its data. `common` and `rest` are further lines of the header."""
    channels = "\n".join(f"Ch{number}={label},{channel}" for number, label in enumerate(labels, 1))
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\nMarkerFile=a.vmrk\n"
        f"NumberOfChannels={len(labels)}\nSamplingInterval=4000\n{common}\n[Channel Infos]\n{channels}\n{rest}\n",
        encoding=encoding,
        newline="\r\n",
    )
    lines = [f"Mk{number}={marker}" for number, marker in enumerate(markers, 1)]
    text = "\n".join(["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]", *lines])
    (folder / "a.vmrk").write_text(text, encoding=encoding)
    (folder / "a.eeg").write_bytes(content)
    return folder / "a.vhdr"


def multiplexed(samples, dtype="<i2"):
    return samples.T.astype(dtype).tobytes()


def write_edf(path, samples, labels=LABELS, unit="uV", rate_hz=250, annotations=None, extra=(), limit=3276.7):
    signals = [
        edfio.EdfSignal(
            row,
            rate_hz,
            label=label,
            physical_dimension=unit,
            physical_range=(-limit, limit),
            digital_range=(-32767, 32767),
        )
        for label, row in zip(labels, samples, strict=True)
    ]
    edfio.Edf([*signals, *extra], annotations=annotations).write(path)
    return path


def xdf_stream(name, values, stamps, *, kind="EEG", rate_hz=250, labels=LABELS, unit="microvolts", source_id="amp"):
    """A stream for `write_xdf`. `values` is an array (channel, sample), or a list of marker texts."""
    is_text = isinstance(values, list)
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    header = (
        f"<info><name>{escape(name)}</name><type>{kind}</type><source_id>{source_id}</source_id>"
        f"<channel_count>{1 if is_text else len(values)}</channel_count>"
        f"<nominal_srate>{0 if is_text else rate_hz}</nominal_srate>"
        f"<channel_format>{'string' if is_text else 'float32'}</channel_format>"
        f"<desc>{'' if is_text else f'<channels>{channels}</channels>'}</desc></info>"
    )
    if is_text:
        rows = [b"\x04" + struct.pack("<I", len(text.encode())) + text.encode() for text in values]
    else:
        rows = [row.astype("<f4").tobytes() for row in values.T]
    return header, [b"\x08" + struct.pack("<d", stamp) + row for stamp, row in zip(stamps, rows, strict=True)]


def write_xdf(path, streams, clock_offsets_s=None):
    """`clock_offsets_s` is what to add to each stream's stamps to reach the recorder's clock."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for number, (header, rows) in enumerate(streams, 1):
        key = struct.pack("<I", number)
        parts.append(chunk(2, key + header.encode()))
        offset_s = clock_offsets_s[number - 1] if clock_offsets_s else 0.0
        parts += [chunk(4, key + struct.pack("<dd", 100.0 + 5 * step, offset_s)) for step in range(4)]
        for start in range(0, len(rows), 500):
            some = rows[start : start + 500]
            parts.append(chunk(3, key + b"\x04" + struct.pack("<I", len(some)) + b"".join(some)))
    path.write_bytes(b"".join(parts))
    return path


SESSION_LABELS = ("Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "P4", "O1", "O2", "AUX_1", "Markers")
SESSION_MARKERS = (
    Marker(250, "onset", 0.0, 0, 6.0),
    Marker(1750, "offset"),
    Marker(1750, "onset", 4.8, 1, 21.0),
    Marker(2000, "sync", seconds=1.000123456789),
    Marker(2100, "note", text="Lucía sneezed"),
    Marker(3250, "offset", text="repeated"),
    Marker(3250, "discard", step=1),
    Marker(3250, "onset", 4.8, 1, 21.0),
    Marker(3250, "sync", seconds=-0.0007),
    Marker(7500, "gap", seconds=0.52),
    Marker(9000, "offset"),
)


def write_session(folder, participant="P-01", seed=0, **record):
    """36 s at 250 Hz with every kind of marker, electrode offsets, and a flat P4."""
    rng = np.random.default_rng(seed)
    samples = np.cumsum(rng.normal(0, 1, (13, 9000)), axis=1) + rng.normal(0, 4, (13, 9000))
    samples += rng.uniform(-20_000, 20_000, (13, 1))
    samples[SESSION_LABELS.index("P4")], samples[-1] = 1234.5, -1
    fields = {"participant": participant, "protocol": load_protocol("demo"), "started": "2026-03-04T09:30:00+01:00"}
    writer = SessionWriter(
        folder, SESSION_LABELS, ["eeg"] * 11 + ["aux", "trigger"], 250, SessionRecord(**fields, **record)
    )
    writer.append(samples.astype(np.float32), np.arange(9000) / 250)
    for marker in SESSION_MARKERS:
        writer.mark(marker)
    writer.close("complete")
    return folder
