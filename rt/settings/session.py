"""Settings of a live session."""

from stimulus.support.toml_files import Section


class SessionSettings(Section):
    pass
