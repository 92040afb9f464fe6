"""The LSL inlet, its clocks and its channels."""

__all__: list[str] = []
