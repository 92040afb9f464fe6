"""`python -m rt.cli.precompile` compiles the kernels once after an install, so that the first child need not wait."""

from rt.features.measures import warm_up
from rt.settings import default_settings

if __name__ == "__main__":
    warm_up(default_settings(), default_settings().cleaning.max_rate_hz)
