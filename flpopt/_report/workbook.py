"""A report as a spreadsheet."""

import io
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from flpopt._core.files import PathLike, looks_like_formula, replacing, unwritten
from flpopt._report.facts import Facts, Listing
from flpopt._report.tables import MOST_CLIENTS, client_columns
from flpopt._report.wording import capital, shown

WIDEST, MEASURED_ROWS = 100, 200  # In characters; and the rows that decide a column's width.
SHEETS = {"trips": "Trips", "change": "Gains and losses", "input": "Input"}  # Others: the title.
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # A spreadsheet reads _x0041_ as A.
HEADING = {"font": Font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="22405F")}
MARKED = Font(bold=True, color="D0121B")
WRAPPED = Alignment(wrap_text=True, vertical="top")


def write(facts: Facts, path: PathLike) -> None:
    """Write the decision, and then a sheet for each table."""
    decision = [
        (line,)
        for line in (facts.headline, *facts.comparison, facts.detail, *facts.decision)
        if line
    ]
    tables = {SHEETS.get(name, table.title): table for name, table in facts.tables.items()}
    sheets = {"Decision": Listing("", (facts.title,), ("text",), decision), **tables}
    sheets |= {"Share within": _curve(facts), "Clients": _clients(facts)}
    save(sheets, path)


def save(sheets: dict[str, Listing], path: PathLike) -> None:
    """Write a sheet for each table."""
    book, packed = Workbook(write_only=True), io.BytesIO()
    try:
        for name, table in sheets.items():
            _fill(book.create_sheet(name), table)
        book.save(packed)
    except (OSError, SyntaxError) as error:  # The errors of lxml are of the second kind.
        # Each sheet streams to a temporary file in two layers. Left open, they would fail again.
        for sheet in book.worksheets * 2:
            with suppress(Exception):
                sheet.close()
        raise unwritten(path, error) from None
    with replacing(path) as draft:
        draft.write_bytes(packed.getvalue())


def _curve(facts: Facts) -> Listing:
    columns = [column.tolist() for column in facts.curve if column is not None]
    header = (_length("Distance", facts), "Plan", "Today")[: len(columns)]
    kinds = ("number", "share", "share")[: len(columns)]
    return Listing("", header, kinds, list(zip(*columns, strict=True)))


def _clients(facts: Facts) -> Listing:
    count = len(facts.clients.labels)
    chosen, notes = np.arange(count), [f"In the time slot {facts.slot}."] * bool(facts.slot)
    if count > MOST_CLIENTS:
        chosen = np.argsort(-facts.clients.distances, kind="stable")[:MOST_CLIENTS]
        notes.append(
            f"Only the {MOST_CLIENTS:,} longest trips of {count:,} are listed. The other sheets "
            "count all, and a .csv or .gpkg file lists all."
        )
    columns = client_columns(facts, chosen)
    kinds = tuple(
        "text" if column.dtype == object else "share" if name == "share" else "number"
        for name, column in columns.items()
    )
    words = [name.replace("_", " ").capitalize() for name in columns]
    header = [_length(word, facts) if "Distance" in word else word for word in words]
    header[1] = header[1] if facts.demand == "clients" else capital(facts.demand)
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    return Listing("", tuple(header), kinds, rows, " ".join(notes))


def _length(name: str, facts: Facts) -> str:
    return f"{name} ({facts.unit})" if facts.unit else name


def _fill(sheet: Any, table: Listing) -> None:
    for place, (name, kind) in enumerate(zip(table.header, table.kinds, strict=True)):
        lengths = (len(shown(row[place], kind)) for row in table.rows[:MEASURED_ROWS])
        width = min(WIDEST, max(len(name), 6, *lengths) + 3)
        sheet.column_dimensions[get_column_letter(place + 1)].width = width
    sheet.freeze_panes = "A2"
    header = [_text(sheet, name) for name in table.header]
    for cell in header:
        cell.font, cell.fill = HEADING["font"], HEADING["fill"]
    # The note stands beside the heading, where it is seen first and is no row of the table.
    sheet.append(header + ([None, _text(sheet, table.note, wrap=False)] if table.note else []))
    styled = len(table.rows) <= MOST_CLIENTS // 10  # Formats double the time.
    for place, row in enumerate(table.rows):
        cells = [_cell(sheet, *pair, styled) for pair in zip(row, table.kinds, strict=True)]
        if place in table.marked and cells[0]:
            cells[0].font = MARKED
        sheet.append(cells)


def _cell(sheet: Any, value: Any, kind: str, styled: bool) -> Any:
    if kind == "text" or value is None or not math.isfinite(value):
        text = shown(value, kind)
        return _text(sheet, text) if text else None
    if not styled:
        return value
    cell = WriteOnlyCell(sheet, value)
    plain = "#,##0" if value == int(value) else "#,##0.00" if abs(value) >= 1 else "0.0000"
    cell.number_format = "0.0%" if kind == "share" else plain
    return cell


def _text(sheet: Any, text: str, wrap: bool = True) -> Any:
    """Make a cell that is never taken for a formula or an error, even after an edit."""
    cell = WriteOnlyCell(sheet, ESCAPE.sub("_x005F_", NOT_IN_XML.sub("\ufffd", text)))
    cell.data_type = "s"
    if looks_like_formula(text):
        cell.quotePrefix = True
    if wrap and len(text) > WIDEST:
        cell.alignment = WRAPPED
    return cell
