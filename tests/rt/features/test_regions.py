import numpy as np
import pytest

from rt.electrodes import electrode_names, positions
from rt.features.regions import REGIONS, region_of, regional_means


def test_every_electrode_has_a_region_and_the_regions_lie_where_their_names_say():
    names = electrode_names()
    x, y, _ = positions(names).T
    forward, sideways = regional_means(y, names), regional_means(np.abs(x), names)
    assert tuple(forward) == REGIONS
    assert forward["frontal"] > forward["central"] > forward["parietal"] > forward["occipital"]
    assert max(sideways, key=sideways.get) == "temporal"


def test_means_leave_out_a_region_without_electrodes():
    means = regional_means(np.array([[1.0, 3, 5], [0, 0, 1]]), ["Fp1", "Fz", "PO9"])
    assert {region: values.tolist() for region, values in means.items()} == {"frontal": [2, 0], "occipital": [5, 1]}


def test_an_unknown_name_is_refused():
    with pytest.raises(ValueError, match="ECG"):
        region_of("ECG")
