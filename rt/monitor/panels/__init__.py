"""The live displays. A new one is a `Panel` in a file of its own, and a line in the board's table."""

__all__: list[str] = []
