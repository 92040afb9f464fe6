"""Writing tables that a spreadsheet can open safely."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from rt.recording.folders import write_text


def write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with tabs, and `n/a` for None, NaN and empty text. Lexiwave's readers undo the guard on formulas."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    write_text(path, text.getvalue())


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    text = re.sub(r"[\x00-\x1f\x85\u2028\u2029]", " ", str(value)).strip()
    # A spreadsheet runs text that starts like a formula, and shows it as text after an apostrophe.
    is_number = re.fullmatch(r"-\d+\.?\d*(e[+-]?\d+)?", text)
    return f"'{text}" if re.match(r"'*[=+@-]", text) and not is_number else text or "n/a"
