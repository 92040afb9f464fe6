"""Other programs' formats. Each reader reports what a file holds as a `Source`, and interprets nothing."""

__all__: list[str] = []
