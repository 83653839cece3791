"""A CSV file with a header line, as rows of numbers, text and missing values."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from bench.report import Connection

Cell = Decimal | str | None
Row = tuple[Cell, ...]

MISSING = {"", "na", "n/a", "#n/a", "null", "nan"}
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class UnusableFile(Exception):
    """The message names the file, the cause and the fix."""


@dataclass
class Dataset:
    name: str
    types: list[str]
    rows: list[Row]

    @property
    def columns(self) -> list[str]:
        """The file's own names never reach SQL."""
        return [f"a{number}" for number in range(len(self.types))]

    def known_values(self) -> list[list[Cell]]:
        return [[cell for cell in column if cell is not None] for column in zip(*self.rows)]

    def store(self, connection: Connection, extra: str, rows: Iterable[Sequence[object]]) -> None:
        """Replaces the table `data` with rows of these columns, followed by the `extra` ones."""
        columns = ", ".join(f"{name} {kind}" for name, kind in zip(self.columns, self.types))
        connection.execute("DROP TABLE IF EXISTS data CASCADE")
        connection.execute(f"CREATE TABLE data ({columns}, {extra})")
        with connection.cursor().copy("COPY data FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def _text_of(path: Path, encoding: str) -> str:
    try:
        raw = path.read_bytes()
        marked = next((name for mark, name in MARKS.items() if raw.startswith(mark)), encoding)
        text = raw.decode(marked).removeprefix("\ufeff")
    except (OSError, LookupError) as error:
        raise UnusableFile(f"cannot read {path}: {error}") from None
    except UnicodeError as error:
        raise UnusableFile(f"{path}: {error}. Name its encoding with --encoding.") from None
    if "\0" in text:
        raise UnusableFile(f"{path} has NUL characters. Name its encoding with --encoding.")
    return text


def _records_of(path: Path, text: str) -> list[list[str]]:
    """The lines beneath the header, without the empty ones."""
    header = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t|", key=re.sub(r'"[^"]*"', "", header).count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    records: list[list[str]] = []
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells) and records and len(cells) != len(records[0]):
                raise csv.Error(f"{len(cells)} fields, but the first line has {len(records[0])}")
            if any(cells):
                records.append(cells)
    except csv.Error as error:
        raise UnusableFile(
            f"{path}, line {reader.line_num}: {error}. The file must be one table under a header."
        ) from None
    return records[1:]


def _refuse_second_header(path: Path, cells: Sequence[str | None]) -> None:
    """Text at the top of a column of numbers would turn the whole column into text."""
    top, rest = ([cell for cell in part if cell] for part in (cells[:3], cells[3:]))
    words = [cell for cell in top if not NUMBER.fullmatch(cell)]
    if words and len(rest) >= 3 and all(map(NUMBER.fullmatch, rest)):
        raise UnusableFile(
            f"{path} has {words[0]!r} above a column of numbers. Leave only one header line."
        )


def read(path: Path, encoding: str = "utf-8") -> Dataset:
    """A column is numeric if all its values are. Columns without any value are left out."""
    types: list[str] = []
    columns: list[list[Cell]] = []
    for written in zip(*_records_of(path, _text_of(path, encoding))):
        cells = [None if cell.lower() in MISSING else cell for cell in written]
        _refuse_second_header(path, cells)
        if any(cells):
            numeric = all(NUMBER.fullmatch(cell) for cell in cells if cell)
            types.append("numeric" if numeric else "text")
            columns.append([Decimal(cell) if cell and numeric else cell for cell in cells])
    dataset = Dataset(path.stem, types, list(zip(*columns)))
    if len(types) < 2 or all(None in row for row in dataset.rows):
        raise UnusableFile(f"{path} needs a header, two columns and a row with no missing value.")
    return dataset
