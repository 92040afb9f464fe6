"""From a table's rows to children."""

import os
import unicodedata
from collections import Counter
from pathlib import Path
from typing import TypeVar

from offline.cohort import Child, Roster
from offline.tables.numbers import AmbiguousNumber, decimal_mark, parse_number
from offline.tables.sheet import Sheet, plain, read_sheet
from rt.recording.readers import main_file
from stimulus.support.errors import InputError

COLUMNS = {
    "participant_id": "participant_id participantid participant participante id_participante subject_id subject sujeto "
    "code codigo id",
    "group": "group grupo diagnosis diagnostico",
    "file": "file archivo fichero filename file_name recording registro path ruta",
    "age": "age edad age_years edad_anos",
    "sex": "sex sexo gender genero",
    "site": "site centro school colegio",
    "origin": "origin origen",
}
"""Each column's names, the preferred one first."""

_SEXES = {
    "F": "f female girl mujer nina femenino chica",
    "M": "m male boy h hombre v varon nino masculino chico",
}

_Value = TypeVar("_Value")
_Column = dict[int, _Value]
"""Values by row number, without the missing ones."""


def read_participants(path: Path) -> Roster:
    """The children of a table, in its order. Their files need not exist."""
    try:
        return _roster(path, read_sheet(path, COLUMNS["participant_id"].split()))
    except InputError as error:
        raise InputError(f"Cannot use the table {path}. {error}") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its name, and close it in Excel.") from error


def _roster(path: Path, sheet: Sheet) -> Roster:
    notes: list[str] = []
    places = _places(sheet.header)
    text = {role: _column(sheet, places.get(role)) for role in COLUMNS}
    rows_of = _rows_by_child(sheet, text, notes)
    ages = {row: _age(cell, row) for row, cell in text["age"].items()}
    groups, sites, sexes = _one_spelling(text["group"]), _one_spelling(text["site"]), _sexes(text["sex"])
    scores = _scores(sheet, set(places.values()), notes)
    files = _files(path, text["file"], rows_of, notes)
    children = [
        Child(
            code,
            _agreed(groups, rows, code, "group") or "",
            tuple(files[row] for row in rows if row in files),
            _agreed(ages, rows, code, "age"),
            _agreed(sexes, rows, code, "sex"),
            _agreed(sites, rows, code, "site"),
            {name: value for name in scores if (value := _agreed(scores[name], rows, code, name)) is not None},
        )
        for code, rows in rows_of.items()
    ]
    simulated = any(plain(origin).startswith("simula") for origin in text["origin"].values())
    return Roster(path, tuple(children), simulated, tuple(notes))


def _places(header: tuple[str, ...]) -> dict[str, int]:
    names = [plain(name) for name in header]
    places = {}
    for role, aliases in COLUMNS.items():
        if name := next((alias for alias in aliases.split() if alias in names), None):
            if names.count(name) > 1:
                raise InputError(f"It has two columns '{header[names.index(name)]}'. Rename or remove one.")
            places[role] = names.index(name)
    return places


def _column(sheet: Sheet, place: int | None) -> _Column[str]:
    return {} if place is None else {number: cells[place] for number, cells in sheet.rows if cells[place]}


def _rows_by_child(sheet: Sheet, text: dict[str, _Column[str]], notes: list[str]) -> dict[str, list[int]]:
    codes = text["participant_id"]
    spellings: dict[str, str] = {}
    rows_of: dict[str, list[int]] = {}
    for row, cells in sheet.rows:
        described = row in text["group"] or row in text["file"]
        if row not in codes and described:
            raise InputError(f"Row {row} has no participant_id. Write the code in every row, without merged cells.")
        if row not in codes or (text["group"] and sum(map(bool, cells)) == 1 and " " in codes[row]):
            notes.append(f"Row {row} names no child, and was skipped.")
        else:
            code = spellings.setdefault(codes[row].casefold().removeprefix("sub-"), codes[row])
            rows_of.setdefault(code, []).append(row)
    if not rows_of:
        raise InputError("It has a header but no children. Add a row for each recording.")
    return rows_of


def _agreed(column: _Column[_Value], rows: list[int], code: str, name: str) -> _Value | None:
    given = [row for row in rows if row in column]
    if other := next((row for row in given if column[row] != column[given[0]]), None):
        raise InputError(
            f"{code} has {name} {column[given[0]]} in row {given[0]}, but {column[other]} in row {other}. "
            "Make a child's rows agree, or give two children different codes."
        )
    return column[given[0]] if given else None


def label_key(label: str) -> str:
    """What two spellings of one group share. Signs stay: `risk+` is not `risk-`, nor 1 -1."""
    return plain(label) + "".join(char for char in label[:1] + label[-1:] if char in "+-<>")


def _one_spelling(column: _Column[str]) -> _Column[str]:
    usual: dict[str, str] = {}
    for label, _ in Counter(column.values()).most_common():
        usual.setdefault(label_key(label), label)
    return {row: usual[label_key(label)] for row, label in column.items()}


def _sexes(column: _Column[str]) -> _Column[str]:
    known = {word: sex for sex, words in _SEXES.items() for word in words.split()}
    # Beside H (hombre) or V (varón), M is mujer.
    used = set(map(plain, column.values()))
    if used & {"h", "v"} and "f" not in used:
        known["m"] = "F"
    return {row: known.get(plain(cell), cell) for row, cell in _one_spelling(column).items()}


def _age(cell: str, row: int) -> float:
    # Nobody is a thousand years old, so here any mark is the decimal one.
    age = parse_number(cell.replace(",", "."), ".", "")
    if age is None or not 0 < age < 120:
        raise InputError(f"Row {row} has '{cell}' for an age. Write it in years, such as 7.5, or leave it empty.")
    return age


def _scores(sheet: Sheet, taken: set[int], notes: list[str]) -> dict[str, _Column[float]]:
    scores: dict[str, _Column[float]] = {}
    mark = decimal_mark(sheet)
    for place, name in enumerate(sheet.header):
        cells = _column(sheet, place) if name and place not in taken else {}
        try:
            values = {row: parse_number(cell, mark, sheet.separator) for row, cell in cells.items()}
        except AmbiguousNumber as error:
            notes.append(f"The column '{name}' was ignored: {error} may be a decimal or thousands. Drop the separator.")
            continue
        numbers = {row: value for row, value in values.items() if value is not None}
        # Run numbers and rates describe a row's recording, and rightly differ within a child.
        if len(numbers) <= len(cells) / 2 or plain(name) in ("run", "session", "sesion", "block", "rate", "rate_hz"):
            continue
        if name in scores:
            raise InputError(f"It has two columns '{name}'. Rename or remove one.")
        if words := [row for row in cells if row not in numbers]:
            notes.append(f"'{name}' is no number in {len(words)} rows, first row {words[0]}: those count as missing.")
        scores[name] = numbers
    return scores


def _files(table: Path, cells: _Column[str], rows_of: dict[str, list[int]], notes: list[str]) -> _Column[Path]:
    files: _Column[Path] = {}
    owners: dict[str, tuple[str, int]] = {}
    for code, rows in rows_of.items():
        for row in (row for row in rows if row in cells):
            try:
                file = _as_on_disk(table.parent, cells[row].strip('"').replace("\\", "/"))
                owner, first = owners.setdefault(os.path.realpath(main_file(file)), (code, row))
            except (OSError, ValueError) as error:
                raise InputError(f"Row {row} has no usable file name: {error}. Correct it.") from error
            if owner != code:
                raise InputError(f"Rows {first} and {row} give one recording to both {owner} and {code}. Correct one.")
            if first == row:
                files[row] = file
            else:
                notes.append(f"Row {row} repeats the recording of row {first}, which is used once.")
    return files


def _as_on_disk(folder: Path, name: str) -> Path:
    """The file as Windows would find it, whatever the case of its letters. If there is none, as it was written."""
    if (written := folder / name).exists():
        return written

    def key(text: str) -> str:
        return " ".join(unicodedata.normalize("NFC", text).casefold().split())

    found = folder
    for part in Path(name).parts:
        if not (found / part).exists():
            alike = [entry.name for entry in found.iterdir() if key(entry.name) == key(part)] if found.is_dir() else []
            if len(alike) != 1:
                return written
            part = alike[0]
        found /= part
    return found
