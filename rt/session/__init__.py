"""One child's session: capture, live analysis and replay around the engine."""

__all__: list[str] = []
