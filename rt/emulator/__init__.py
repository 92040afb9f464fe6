"""An actiCHamp on LSL: a simulated child, or a file."""

__all__: list[str] = []
