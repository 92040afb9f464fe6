"""From a cohort to a fitted model."""

__all__: list[str] = []
