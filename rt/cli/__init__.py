"""The lexiwave command."""

__all__: list[str] = []
