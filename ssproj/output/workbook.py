"""The page's tables as one Excel workbook: numbers keep every digit, and text is never run."""

import datetime
import io
import math
import re
import textwrap
from typing import Any

import xlsxwriter

from ssproj.output.answer import answer, title_of
from ssproj.output.results import Results
from ssproj.output.sheets import Sheet, cell_text, sheets_of

WORKBOOK = "tables.xlsx"

_ABOUT = "About"
_ABOUT_WIDTHS, _LINE_POINTS = (30, 110), 15
_LONGEST_NAME = 31
_CREATED = datetime.datetime(2000, 1, 1)  # so that the same results give the same bytes


def workbook_bytes(results: Results) -> bytes:
    """Write the results as an Excel workbook."""
    file, sheets = io.BytesIO(), sheets_of(results)
    names = _sheet_names(sheets)
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": title_of(results.record), "created": _CREATED})
        stand_ins = results.record.get("stand_ins", ())
        lines = [("Stand-in", f"Still marked SUPPLY in the scenario: {text}") for text in stand_ins]
        lines += [(part, text) for part, texts in answer(results).items() for text in texts]
        lines += [("Left out", text) for text in results.omissions]
        lines += [("Warning", text) for text in results.grouped_warnings]
        lines += [(f"Sheet {name}", sheet.title) for name, sheet in zip(names, sheets, strict=True)]
        lines.insert(0, ("Title", title_of(results.record)))
        if stand_ins:  # Whoever opens it must see them before any table.
            _write_about(book, lines)
        for name, sheet in zip(names, sheets, strict=True):
            _write_table(book, name, sheet)
        if not stand_ins:
            _write_about(book, lines)
    return file.getvalue()


def _sheet_names(sheets: list[Sheet]) -> list[str]:
    """As Excel allows them."""
    names, taken = [], {_ABOUT.casefold(), "history", ""}
    for number, sheet in enumerate(sheets, 1):
        name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", sheet.name)[:_LONGEST_NAME].strip("' ")
        while name.casefold() in taken:
            name = f"{number} {name}"[:_LONGEST_NAME].strip("' ")
        taken.add(name.casefold())
        names.append(name)
    return names


def _write_table(book: Any, name: str, sheet: Sheet) -> None:
    page = book.add_worksheet(name)
    page.freeze_panes(1, 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    for column, (heading, places) in enumerate(zip(sheet.headings, sheet.decimals, strict=True)):
        cells = [row[column] for row in sheet.rows]
        side = "left" if any(isinstance(each, str) for each in cells) else "right"
        top = {"bold": True, "text_wrap": True, "bottom": 1, "valign": "bottom", "align": side}
        page.write_string(0, column, heading.whole, book.add_format(top))
        rounded = "General" if places is None else "#,##0" + f".{'0' * places}" * bool(places)
        number_format, text_format = (
            book.add_format({"num_format": each}) for each in (rounded, "@")
        )
        for row, value in enumerate(cells, 1):
            if isinstance(value, bool):
                page.write_boolean(row, column, value)
            elif isinstance(value, int):
                page.write_number(row, column, value)
            elif isinstance(value, float) and math.isfinite(value):
                page.write_number(row, column, value, number_format)
            elif value is not None:
                page.write_string(row, column, str(value), text_format)
        words = [*heading.whole.split(), *(cell_text(each, places) for each in cells)]
        width = max(len(heading.whole) / 2 + 1, *map(len, words), 8)
        page.set_column(column, column, min(width + 3, 70))
    page.set_row(0, 48)


def _write_about(book: Any, lines: list[tuple[str, str]]) -> None:
    page = book.add_worksheet(_ABOUT)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    for column, (width, bold) in enumerate(zip(_ABOUT_WIDTHS, (True, False), strict=True)):
        page.set_column(column, column, width)
        style = book.add_format(
            {"bold": bold, "text_wrap": True, "valign": "top", "num_format": "@"}
        )
        for row, line in enumerate(lines):
            page.write_string(row, column, line[column], style)
    for row, line in enumerate(lines):  # Not every reader fits a row to its wrapped text.
        wrapped = map(textwrap.wrap, line, (width - 4 for width in _ABOUT_WIDTHS))
        page.set_row(row, _LINE_POINTS * max(1, *map(len, wrapped)))
