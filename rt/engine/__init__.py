"""Windows, scheduling, the running score and the outcome."""

__all__: list[str] = []
