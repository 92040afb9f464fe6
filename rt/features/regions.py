"""Scalp regions, over which node strength and degree are summarised."""

import re
from collections.abc import Sequence

import numpy as np

REGIONS = ("frontal", "central", "temporal", "parietal", "occipital")

_ROWS = {
    "frontal": ("N", "NFP", "FP", "AFP", "AF", "AFF", "F", "FFC"),
    "central": ("FC", "FCC", "C", "CCP"),
    "temporal": ("FFT", "FT", "FTT", "T", "TTP", "TP", "TPP", "A", "M"),
    "parietal": ("CP", "CPP", "P", "PPO"),
    "occipital": ("PO", "POO", "O", "OI", "I"),
}
_REGION_OF_ROW = {row: region for region, rows in _ROWS.items() for row in rows}


def region_of(electrode: str) -> str:
    """One of `REGIONS`, by the row that the letters of a 10-05 name give."""
    name = re.fullmatch(r"([A-Z]+)(Z|\d+H?)", electrode.upper())
    if name is None or name[1] not in _REGION_OF_ROW:
        raise ValueError(f"{electrode!r} is not an electrode of the 10-05 system.")
    return _REGION_OF_ROW[name[1]]


def regional_means(values: np.ndarray, channels: Sequence[str]) -> dict[str, np.ndarray]:
    """The mean of `values` (..., channel) in each region that has an electrode, in the order of `REGIONS`."""
    own = np.array([region_of(channel) for channel in channels])
    return {region: values[..., own == region].mean(axis=-1) for region in REGIONS if region in own}
