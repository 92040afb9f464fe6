"""Head maps, seen from above with the nose up."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from scipy.interpolate import RBFInterpolator

from offline.report.drawing import FAINT, MUTED, Sheet, ring, shares
from rt.electrodes import flat_positions

_LEVELS = colormaps["cividis"].resampled(10).with_extremes(bad=FAINT)
_DIFFERENCES = colormaps["RdBu_r"].resampled(11).with_extremes(bad=FAINT)
_NOSE = np.array([[-0.16, -0.987], [0, -1.15], [0.16, -0.987]])


class Heads:
    """Draws heads of one size for one set of channels."""

    def __init__(self, channels: Sequence[str], diameter: int) -> None:
        self.diameter = diameter
        flat = flat_positions(channels) * (1, -1)
        self._places = flat / max(1.0, 1.08 * np.linalg.norm(flat, axis=1).max())

    def electrodes(self, x: float, y: float) -> np.ndarray:
        """Their places (channel, 2) on a head with this centre."""
        return (x, y) + self._places * self.diameter / 2

    def outline(self, sheet: Sheet, centres: Sequence[tuple[float, float]]) -> None:
        circle = ring(40, 1)[[*range(40), 0]]
        lines = [centre + part * self.diameter / 2 for centre in centres for part in (circle, _NOSE)]
        sheet.lines(lines, colors=MUTED, linewidths=1.2)

    def maps(self, sheet: Sheet, x: float, y: float, pitch: int, values: np.ndarray, limits: np.ndarray) -> None:
        """A grid of maps of `values` (row, column, channel), the first centred on x, y.

        `limits` (row, column, 2) are the ends of each map's scale. A scale that starts below zero is a difference's.
        """
        rows, columns, n_channels = values.shape
        axis = (np.arange(pitch) + 0.5 - pitch / 2) / (self.diameter / 2)
        pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        weights = RBFInterpolator(self._places, np.eye(n_channels), kernel="linear", degree=0)(pixels)
        outside = np.linalg.norm(pixels, axis=1).reshape(pitch, pitch) > 1
        mosaic = np.empty((rows, pitch, columns, pitch, 4), np.uint8)
        for row, column in np.ndindex(rows, columns):
            low, high = limits[row, column]
            tile = _colours(shares(weights @ values[row, column], low, high).reshape(pitch, pitch), low < 0)
            tile[outside] = 0
            mosaic[row, :, column] = tile
        left, top = x - pitch / 2, y - pitch / 2
        sheet.image(mosaic.reshape(rows * pitch, columns * pitch, 4), left, top, columns * pitch, rows * pitch)
        self.outline(sheet, [(x + column * pitch, y + row * pitch) for row, column in np.ndindex(rows, columns)])


def difference_limits(values: np.ndarray) -> tuple[float, float]:
    reach = max(float(np.max(np.abs(values), where=np.isfinite(values), initial=0)), 1e-12)
    return -reach, reach


def scale_key(difference: bool) -> np.ndarray:
    return _colours(np.tile(np.linspace(0, 1, 120), (12, 1)), difference)


def _colours(levels: np.ndarray, difference: bool) -> np.ndarray:
    """RGBA of levels from 0 to 1. Negative differences are striped, so the sign shows without colour."""
    rgba = (_DIFFERENCES if difference else _LEVELS)(levels, bytes=True)
    if difference:
        stripes = np.indices(levels.shape).sum(axis=0) % 5 == 0
        rgba[stripes & (levels < 5 / 11)] = 255
    return rgba
