"""Options that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

settings_option = click.option(
    "--settings", "--config", "settings_file", type=PATH, metavar="FILE", help="A TOML file of changed settings."
)
model_option = click.option(
    "--model", "model_file", metavar="FILE", help="A model file, or 'demo'. Without one, nothing is scored."
)
headless_option = click.option("--headless", is_flag=True, help="Show progress in the terminal, not in a window.")
publish_option = click.option("--publish", is_flag=True, help="Publish live results on LSL for `lexiwave monitor`.")
