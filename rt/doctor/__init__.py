"""Checks of the equipment, and the two calibrations of the sound."""

__all__: list[str] = []
