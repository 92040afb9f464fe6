"""Export to BIDS-EEG."""

__all__: list[str] = []
