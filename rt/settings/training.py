"""Settings of training and evaluation."""

from stimulus.support.toml_files import Section


class TrainingSettings(Section):
    pass
