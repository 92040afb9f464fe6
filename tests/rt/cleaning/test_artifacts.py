import numpy as np
import pytest
from scipy import signal
from sklearn.decomposition import FastICA

from benchmarks.cleaning import blink_correction, children_kept
from rt.cleaning.eyes import independent_direction
from rt.engine.updates import Notice
from tests.support.eeg import real, run_engine, simulated

NO_EYES = {"cleaning": {"eyes": "off"}}


def test_one_unit_ica_finds_scikit_learns_component():
    rng = np.random.default_rng(0)
    sources = np.vstack([rng.laplace(size=5000) ** 3, rng.uniform(-1, 1, (3, 5000))])
    mixed = rng.standard_normal((4, 4)) @ sources
    ica = FastICA(random_state=0, tol=1e-9, whiten="unit-variance").fit(mixed.T)
    white = ica.whitening_ @ (mixed - ica.mean_[:, None])
    white /= white.std(axis=1, keepdims=True)
    ours = independent_direction(white, white[:, sources[0].argmax()]) @ white
    assert np.abs(np.corrcoef(ours, ica.transform(mixed.T).T)[0, 1:]).max() > 0.999


@pytest.mark.parametrize("name", ["eeglab_data.set", "S003R01.edf", "S003R03.edf"])
def test_real_blinks_fall_by_80_percent_and_occipital_alpha_stays(data, name):
    blinks, fall, alpha_change = blink_correction(data / "eyes" / name)
    assert blinks >= 5
    assert fall >= 0.8
    assert abs(alpha_change) < 0.1


def test_without_a_blink_to_calibrate_on_later_blinks_are_marked_and_that_is_said(data):
    layout, samples = real(data / "arithmetic" / "Subject03_2.edf")
    for name in ("Fp1", "Fp2"):
        samples[layout.names.index(name), 20_000:20_150] += 150 * np.hanning(150)
    run = run_engine(layout, samples)
    assert run.result.eye_correction == "marking"
    assert [update.message.key for update in run.updates if isinstance(update, Notice)] == ["engine.blinks_marked"]
    assert any("blink filter could not be calibrated" in text for text in run.result.warnings)
    assert run.marked[20_020:20_130].all()
    assert run.marked.mean() < 0.1


def burst(kind, n_channels):
    noise = np.random.default_rng(0).standard_normal((n_channels, 250))
    if kind == "muscle":
        return 20 * signal.sosfilt(signal.butter(2, 40, "highpass", fs=500, output="sos"), noise)
    return np.nan * noise if kind == "invalid" else 600 * noise[:, :1] * np.hanning(250)


@pytest.mark.parametrize("kind", ["muscle", "movement", "invalid"])
def test_a_brief_artifact_is_left_out_and_its_window_survives(kind):
    layout, samples = simulated(16)
    clean = run_engine(layout, samples)
    samples[:, 3600:3850] += burst(kind, len(samples))
    run = run_engine(layout, samples)
    assert run.marked[3650:3800].all()
    assert 0.4 < clean.usable_s - run.usable_s < 2.5
    ours, theirs = (each.array("synchrony", "phase_sync") for each in (run, clean))
    assert len(run.windows("pac")) == 1
    assert np.corrcoef(ours[-1].ravel(), theirs[-1].ravel())[0, 1] > 0.95
    assert np.isfinite(run.array("pac", "pac_mi")).all()


def test_a_window_with_too_much_marked_is_dropped():
    layout, samples = simulated(16)
    samples[:, 2600:3600] = np.nan
    assert [window.onset_s for window in run_engine(layout, samples).windows("synchrony")] == [0, 10]


def test_large_alpha_is_no_movement(data):
    run = run_engine(*real(data / "eyes" / "S003R02.edf"), changes=NO_EYES)
    assert run.usable_s > 52


def test_nine_in_ten_real_children_keep_enough_signal(data):
    kept = [child_kept for rows in children_kept(data / "children").values() for child_kept, _ in rows]
    assert len(kept) == 61
    assert np.mean(kept) >= 0.9
