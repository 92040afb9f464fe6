"""Cohorts, training, evaluation and export. Its public names are in `offline.api`."""

__all__: list[str] = []
