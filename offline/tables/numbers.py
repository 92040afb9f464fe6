"""Numbers with a decimal point or a decimal comma."""

import math
import re

from offline.tables.sheet import Sheet

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|(?=[{mark}]\d))(?:[{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class AmbiguousNumber(ValueError):
    """As 1,234, in a table whose other numbers do not tell whether it is about one or about a thousand."""


def decimal_mark(sheet: Sheet) -> str | None:
    """The decimal mark of the table's unmistakable numbers, if they agree."""
    cells = (cell for _, row in sheet.rows for cell in row if not _EITHER.fullmatch(cell))
    marks = {match[1] for cell in cells if (match := _DECIMAL.fullmatch(cell))}
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None, separator: str) -> float | None:
    """The cell's number, or None if it holds none. `mark` is the table's `decimal_mark`."""
    text = cell.replace("\u2212", "-").removesuffix("%").strip()
    if _EITHER.fullmatch(text):
        # Only spreadsheets that write decimal commas put semicolons between cells.
        usual = "," if separator == ";" else "."
        if mark is None and usual not in text:
            raise AmbiguousNumber(cell)
        marks = mark or usual
    else:
        marks = ".,"
    for candidate in marks:
        if _FORMS[candidate].fullmatch(text):
            value = float(re.sub(rf"[^\deE+{candidate}-]", "", text).replace(",", "."))
            return value if math.isfinite(value) else None
    return None
