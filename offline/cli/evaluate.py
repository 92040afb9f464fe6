"""lexiwave evaluate"""

from pathlib import Path
from typing import Any

import click

from offline.cli.study_options import echo_evaluation, study_options
from rt.cli.options import PATH


@click.command("evaluate")
@click.argument("model")
@click.argument("cohort", type=PATH)
@click.option("--out", type=PATH, metavar="DIR", help="A new or empty folder for the report. Default: only print.")
@click.option("--codes-reused", is_flag=True, help="Codes that the training cohort also had belong to other children.")
@study_options
def command(model: str, cohort: Path, out: Path | None, settings_file: Path | None, **options: Any) -> None:
    """Test MODEL on a new COHORT. Children that it was trained on are refused."""
    from offline.api import evaluate

    echo_evaluation(evaluate(model, cohort, out, settings=settings_file, progress=True, **options))
    if out:
        click.echo(f"Wrote evaluation.json, report.html and tables to {out}")
