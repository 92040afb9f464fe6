"""A difference planted in a study must appear at its own place in the figure, and with its own sign."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from offline.report import coupling, microstates, performance, synchrony
from offline.report.drawing import Sheet, house_style
from tests.support.made_up_study import PAIRS, made_up_study

STUDY = made_up_study()
RATE = STUDY.rates[0]


@pytest.fixture(autouse=True)
def _open_sheets(monkeypatch):
    """A figure's function returns its sheet, which notes the arrows drawn on it."""
    monkeypatch.setattr(Sheet, "picture", lambda sheet: sheet)
    monkeypatch.setattr(Sheet, "arrows", lambda sheet, *own: vars(sheet).setdefault("drawn", []).append(own[:3]))
    with house_style():
        yield


def places(sheet, text):
    return np.array([own.get_position() for own in sheet.ax.texts if own.get_text() == text])


def pixels(sheet):
    canvas = FigureCanvasAgg(sheet.ax.figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].astype(int)


def nearest(sheet, names, point):
    return min(names, key=lambda name: np.linalg.norm(places(sheet, name) - point, axis=1).min())


@pytest.mark.parametrize(("channel", "side"), [("T7", (-1, 0)), ("Oz", (0, 1)), ("F4", (1, -1))])
def test_stronger_coupling_is_red_at_its_electrode_with_the_nose_up(channel, side):
    mi = np.full_like(RATE.pac.mi, 1e-3)
    mi[1, :, PAIRS.index("theta-gamma"), STUDY.channels.index(channel)] = 3e-3
    sheet = coupling.mean_maps(STUDY, replace(RATE.pac, mi=mi))
    x, y = int(places(sheet, "theta-gamma")[0, 0]), int(places(sheet, "difference")[0, 1])
    head = pixels(sheet)[y - 50 : y + 50, x - 50 : x + 50]
    rows, columns = np.nonzero((head[..., 0] > head[..., 2] + 50) & (head[..., 1] < 60))
    offset = np.array([columns.mean(), rows.mean()]) - 50
    assert tuple(np.sign(offset) * (np.abs(offset) > 10)) == side
    assert len(places(sheet, "1.00 to 3.00")) == len(places(sheet, "±2.00")) == 1


def test_the_comodulogram_has_phase_across_and_amplitude_up():
    z = np.zeros_like(RATE.pac.z)
    z[0, PAIRS.index("theta-gamma")] = 3
    sheet = coupling.comodulogram(STUDY, replace(RATE.pac, z=z))
    (x, y), (difference_x, _) = places(sheet, "3.00")[0], places(sheet, "\N{MINUS SIGN}3.00")[0]
    assert (x, difference_x) == tuple(places(sheet, "theta")[[0, 2], 0])
    assert abs(y - places(sheet, "gamma")[0, 1]) < 15


def test_an_edge_runs_from_the_phase_band_to_the_amplitude_band():
    edges = np.zeros_like(RATE.pac.edges)
    edges[1, PAIRS.index("alpha-beta")] = 0.5
    sheet = coupling.band_graphs(STUDY, replace(RATE.pac, edges=edges))
    (none, _, _), ((start,), (end,), _) = sheet.drawn
    assert len(none) == 0
    assert [nearest(sheet, RATE.pac.bands, point) for point in (start, end)] == ["alpha", "beta"]


def test_a_transition_runs_from_its_row_to_its_column():
    transitions = np.tile(np.eye(3) * 0.3, (2, 1, 1))
    transitions[0, 2, 0] = 0.1
    sheet = microstates.transitions(STUDY, [replace(RATE.microstates[0], transitions=transitions)])
    (start,), (end,), _ = sheet.drawn[0]
    assert [nearest(sheet, "123", point) for point in (start, end)] == ["3", "1"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_stronger_connection_is_below_the_diagonal_and_solid(sign):
    own = replace(RATE.synchrony, difference=sign * np.abs(RATE.synchrony.difference))
    sheet = synchrony.matrices(STUDY, own)
    ((x, y),) = np.concatenate([dots.get_offsets() for dots in sheet.ax.collections if hasattr(dots, "get_sizes")])
    row, column = ("F4", "F3")[::sign]
    assert (x, y) == pytest.approx((places(sheet, column)[1, 0], places(sheet, row)[0, 1]))
    _, solid, dashed, _ = synchrony.connections(STUDY, own).ax.collections
    assert (len(solid.get_segments()), len(dashed.get_segments())) == (1, 0)[::sign]


@pytest.mark.parametrize("pairs", [7, 102, 23_000])
def test_an_even_spread_of_aucs_gives_an_even_histogram(pairs):
    aucs = np.arange(pairs + 1) / pairs
    counts = np.histogram(aucs, performance.bin_edges(aucs))[0]
    assert counts.sum() == len(aucs)
    assert np.ptp(counts[:-1]) <= 0.02 * counts.max()
