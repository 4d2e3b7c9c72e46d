"""Rows of text from an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ceedbench.errors import InputError, suggest, warn
from ceedbench.readers.limits import MOST_TABLE_COLUMNS, MOST_TABLE_ROWS, MOST_WORKBOOK_BYTES
from ceedbench.readers.numbers import with_plain_digits
from ceedbench.readers.tables.rows import Row

UNCOMPUTED = re.compile(rb"(?:</f>|<f\b[^<>]{0,200}/>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")


class StoredNumber(str):
    """A number that the workbook holds as one, so that its text is ours."""

    __slots__ = ()


def is_workbook(data: bytes, path: Path) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or encrypted Excel file. Save it as xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def workbook_rows(data: bytes, path: Path, name: str | None, skipped: list[str]) -> Iterator[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_WORKBOOK_BYTES:
                raise InputError(
                    f"{path}: it unpacks past the limit of {MOST_WORKBOOK_BYTES:,} bytes. "
                    "Save the table as CSV."
                )
            sheets = (name for name in archive.namelist() if "worksheets/" in name)
            has_uncomputed = any(UNCOMPUTED.search(archive.read(name)) for name in sheets)
        sheet = _choose_sheet(data, path, name, skipped)
        if has_uncomputed:
            _refuse_uncomputed(data, path, sheet)
        sheet.reset_dimensions()  # The size that a file declares is often wrong.
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            if number > 55 * MOST_TABLE_ROWS:  # Past the last row that Excel has.
                break
            yield Row(number, [_text(cell) for cell in cells[: MOST_TABLE_COLUMNS + 1]])
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path}: this is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from None


def _open(data: bytes, *, computed: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)


def _refuse_uncomputed(data: bytes, path: Path, sheet: Any) -> None:
    """A formula that was never computed would read as an empty cell."""
    formulas = _open(data, computed=False)[sheet.title]
    for written, computed in zip(formulas.iter_rows(), sheet.iter_rows(), strict=False):
        for cell, result in zip(written, computed, strict=False):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise InputError(
                    f"{path}, cell {cell.coordinate}: its formula has no stored result. Open the "
                    "workbook in a spreadsheet program and save it."
                )


def _choose_sheet(data: bytes, path: Path, name: str | None, skipped: list[str]) -> Any:
    book = _open(data, computed=True)
    if name is not None:
        if name not in book.sheetnames:
            raise InputError(f"{path}: it has no sheet {name}. {suggest(name, book.sheetnames)}")
        return book[name]
    tables = [
        sheet for sheet in book.worksheets if sheet.sheet_state == "visible" and _has_number(sheet)
    ]
    if len(tables) > 1:
        warn(
            f"{path}: several sheets hold numbers, and the first, {tables[0].title}, was read. "
            f"Choose one as {path.name}#{tables[1].title}."
        )
    chosen = (tables or book.worksheets)[0]
    skipped += [f"{path.name}, sheet {title}" for title in book.sheetnames if title != chosen.title]
    return chosen


def _has_number(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=100, max_col=100, values_only=True)
    return any(re.fullmatch(r"[-\d.,]+", str(value)) for row in rows for value in row)


def _text(cell: Any) -> str:
    if isinstance(cell.value, float | int) and "%" in (cell.number_format or ""):
        return f"{cell_text(round(100 * cell.value, 10))}%"
    return cell_text(cell.value)


def cell_text(value: object) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        # A stored number is never ambiguous; the exponent keeps 1.125 from looking so.
        text = repr(value).removesuffix(".0")
        return StoredNumber(f"{text}e0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text)
    return "" if value is None else with_plain_digits(str(value))
