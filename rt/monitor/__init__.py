"""The operator's application."""

__all__: list[str] = []
