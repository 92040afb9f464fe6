"""Settings of the measures."""

from stimulus.support.toml_files import Section


class FeatureSettings(Section):
    pass
