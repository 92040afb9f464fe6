"""What every layer needs: errors, translated messages, TOML files and a guarded LSL import."""

__all__: list[str] = []
