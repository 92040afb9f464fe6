"""Figures that can be believed: metrics by child, permutation tests, confounds and new cohorts."""

__all__: list[str] = []
