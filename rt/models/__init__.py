"""The model file, and inference."""

__all__: list[str] = []
