"""Options that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

settings_option = click.option(
    "--settings", "--config", "settings_file", type=PATH, metavar="FILE", help="A TOML file of changed settings."
)
