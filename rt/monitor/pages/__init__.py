"""The screens of the operator's window. They show what they are given; the views decide what happens."""

__all__: list[str] = []
