"""Short simulated sessions on disk, and a way to compare what two analyses wrote."""

import json

import numpy as np

from rt.emulator.child import SimulatedChild, Sound
from rt.recording.session_file import SessionRecord
from rt.recording.writer import SessionWriter
from rt.signals import Marker
from tests.support.capture import protocol

FEW = ("Fp1", "Fp2", "F3", "F4", "T7", "T8", "Cz", "P3", "P4", "Oz")


def write_child(folder, seed, case=False, *, blocks=((16, 32),), channels=FEW, rate_hz=250, **traits):
    """A complete session with these blocks `(rate_hz, duration_s)`. Few channels and samples make it quick."""
    child = SimulatedChild(seed, case, rate_hz=rate_hz, channels=channels, **traits)
    record = SessionRecord(participant=folder.name, protocol=protocol(*blocks), simulated=True)
    writer = SessionWriter(folder, child.channels, ["eeg"] * len(child.channels), rate_hz, record)
    for step, (sound_hz, seconds) in enumerate(blocks):
        start, n = writer.n_samples, round(seconds * rate_hz)
        writer.mark(Marker(start, "onset", sound_hz, step, seconds))
        writer.mark(Marker(start, "sync", sound_hz, step, 0.0))
        writer.append(child.read(n, Sound(sound_hz, 0.0)), (start + np.arange(n)) / rate_hz)
        writer.mark(Marker(start + n, "offset", sound_hz, step))
    writer.close("complete")
    return folder


def write_cohort(folder, size, first_seed=0, **options):
    """`size` controls and as many cases, and their table."""
    lines = ["participant_id\tgroup\tfile\tage\treading"]
    for seed in range(first_seed, first_seed + 2 * size):
        code, case = f"c{seed:03d}", seed % 2 == 1
        write_child(folder / code, seed, case, **options)
        lines.append(f"{code}\t{'dyslexia' if case else 'control'}\t{code}\t{7 + seed // 2 % 3}\t{100 - seed}")
    (folder / "participants.tsv").write_text("\n".join(lines) + "\n")
    return folder


def result_in(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def assert_same_analysis(first, second):
    assert result_in(first) == result_in(second)
    assert (first / "features.npz").read_bytes() == (second / "features.npz").read_bytes()
