"""What each measure costs for a window and for a second of EEG, as channels and the sampling rate grow."""

import numpy as np

from benchmarks.compare import cpu_seconds, duration, hardware, print_table
from benchmarks.eeg_windows import simulated, windows_of
from rt.channels import load_montage
from rt.electrodes import electrode_names, positions
from rt.features.measures import build_measures
from rt.settings import default_settings

SIZES = ((32, 500.0), (64, 500.0), (128, 500.0), (32, 1000.0), (19, 128.0))


def spread_electrodes(count: int) -> list[str]:
    """The usual cap, thinned or filled in with the electrodes farthest from those already chosen."""
    candidates = load_montage("actichamp32") if count <= 32 else electrode_names()
    chosen = ["Cz"]
    while len(chosen) < count:
        chosen.append(candidates[int(np.argmin((positions(candidates) @ positions(chosen).T).max(axis=1)))])
    return chosen


def costs(n_electrodes: int, rate_hz: float) -> dict[str, float]:
    recording = simulated(35, rate_hz, spread_electrodes(n_electrodes))
    measures, seconds = build_measures(default_settings(), rate_hz, n_electrodes - 1), {}
    for name, measure in measures.items():
        windows = windows_of(recording, measure.window_s)[:6]
        measure.compute(windows[0])
        seconds[name] = cpu_seconds(lambda own=measure, each=windows: list(map(own.compute, each))) / len(windows)
    return seconds | {
        "a second, scoring grid": sum(seconds[name] / measure.grid_step_s for name, measure in measures.items()),
        "a second, sliding": sum(seconds[name] / measure.step_s for name, measure in measures.items()),
    }


def main() -> None:
    print(hardware())
    found = {f"{count - 1} channels, {rate_hz:g} Hz": costs(count, rate_hz) for count, rate_hz in SIZES}
    rows = [(size, *map(duration, own.values())) for size, own in found.items()]
    print_table("CPU time of the measures on a simulated child", ("size", *next(iter(found.values()))), rows)


if __name__ == "__main__":
    main()
