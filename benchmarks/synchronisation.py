"""The error of the stimulus phase at every sample of 20 simulated minutes, against a target of 2 ms.

The amplifier drifts by 100 ppm and the sound card by 50 ppm the other way, each chunk's stamp has Gaussian jitter with
a standard deviation of 10 ms, and 1 s of samples is lost at a random moment.
"""

import argparse

import numpy as np

from tests.support.stamps import Stream, phase_errors_ms

TARGET_MS = 2.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10, help="for each of the two kinds of stream")
    runs = parser.parse_args().runs
    print("| sample counter | runs | RMS error | worst sample | runs within 2 ms |\n|---|---|---|---|---|")
    for counter in (False, True):
        errors = []
        for seed in range(runs):
            gap = {round(np.random.default_rng(seed).uniform(60, 1140)): 1.0}
            stream = Stream(1210, seed, jitter_ms=10, drift_ppm=100, counter=counter, gaps=gap)
            errors.append(np.abs(phase_errors_ms(stream)[1]))
        worst = np.array([error.max() for error in errors])
        rms = np.sqrt(np.mean(np.concatenate(errors) ** 2))
        cells = "yes" if counter else "no", runs, f"{rms:.2f} ms", f"{worst.max():.2f} ms", (worst <= TARGET_MS).sum()
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
