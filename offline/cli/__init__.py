"""The commands for researchers."""

__all__: list[str] = []
