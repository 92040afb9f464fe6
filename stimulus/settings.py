"""Settings of the sound."""

from stimulus.support.toml_files import Section


class SoundSettings(Section):
    pass
