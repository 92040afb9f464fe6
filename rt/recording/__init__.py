"""The crash-safe writer, and readers of recordings."""

__all__: list[str] = []
