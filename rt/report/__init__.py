"""The report for the school."""

__all__: list[str] = []
