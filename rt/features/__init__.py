"""Pure functions on arrays."""

__all__: list[str] = []
