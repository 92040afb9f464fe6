"""Settings for reading other programs' recordings."""

from stimulus.support.toml_files import Section


class ReadingSettings(Section):
    pass
