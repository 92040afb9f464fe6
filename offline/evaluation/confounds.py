"""Whether something other than the brain's coupling tells the groups apart."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import chi2_contingency, fisher_exact, mannwhitneyu

from offline.evaluation.record import Confound
from offline.training.folds import smaller_group

LEVEL = 0.05


def find_confounds(traits: Mapping[str, Sequence[float | str | None]], labels: np.ndarray) -> tuple[Confound, ...]:
    """Numbers by Mann-Whitney, categories by Fisher or chi-squared. A trait that does not vary is left out."""
    confounds = []
    for name, values in traits.items():
        known = np.array([value is not None for value in values])
        present, groups = np.array([value for value in values if value is not None]), labels[known]
        if len(set(present)) < 2 or not smaller_group(groups):
            continue
        p = None
        if present.dtype.kind == "U":
            _, category = np.unique(present, return_inverse=True)
            table = np.array([np.bincount(category[groups == own], minlength=category.max() + 1) for own in (0, 1)])
            p = (fisher_exact(table) if table.shape[1] == 2 else chi2_contingency(table)).pvalue
            present = (table[1] / table.sum(axis=0))[category]
        test = mannwhitneyu(present[groups], present[~groups])
        auc = test.statistic / (groups.sum() * (~groups).sum())
        p = float(np.nan_to_num(test.pvalue if p is None else p, nan=1.0))
        confounds.append(Confound(name=name, auc=max(auc, 1 - auc), p=p, predicts_group=p < LEVEL))
    return tuple(confounds)
