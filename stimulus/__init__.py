"""Sound: amplitude-modulated noise, protocols, the player and its clock."""

__all__: list[str] = []
