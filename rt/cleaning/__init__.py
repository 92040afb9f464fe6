"""Filters, channel quality, reference, interpolation and artifacts."""

__all__: list[str] = []
