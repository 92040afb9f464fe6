"""The live system. Its public names are in `rt.api`."""

__all__: list[str] = []
