"""Network microstates between regions of the brain, through a beamformer."""

__all__: list[str] = []
