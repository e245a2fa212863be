"""Write a table in the many ways that people and spreadsheets save it."""

import csv
import io
from dataclasses import dataclass

import openpyxl
from hypothesis import strategies as st

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
HEADER_STYLES = (str, str.upper, lambda name: f" {name.replace('_', ' ').title()} ")
BRACKETS = {
    "start_up_cost": "€",
    "start_up_cost_cold": "EUR/start",
    "cooling_rate": "1/h",
    "min_down": "h",
    "cold_after": "hours",
    "demand": "MW",
}


@dataclass
class Spelling:
    workbook: bool
    encoding: str
    delimiter: str
    newline: str
    sep_line: bool
    decimal: str
    grouper: str
    header_style: object
    brackets: bool
    title: bool
    empty_rows: bool
    index: bool
    extra: bool
    empty: str
    shuffle: object

    def cell(self, value):
        if value is None:
            return self.empty
        if not isinstance(value, float) or self.workbook:
            return value
        # Four decimals are never a group of thousands, so they settle the mark.
        other = "," if self.decimal == "." else "."
        marks = {",": self.grouper.replace("other", other), ".": self.decimal}
        return f"{value:,.4f}".translate(str.maketrans(marks))

    def header(self, name):
        unit = f" [{BRACKETS[name]}]" if self.brackets and name in BRACKETS else ""
        return self.header_style(name) + unit

    def rows(self, records):
        names = list(records[0])
        self.shuffle.shuffle(names)
        rows = [[self.header(name) for name in names]]
        rows += [[self.cell(record[name]) for name in names] for record in records]
        if self.extra:
            rows = [[*rows[0], "remarks"], *([*row, "new; or 1,5 old"] for row in rows[1:])]
        if self.index:
            rows = [["", *rows[0]], *([at, *row] for at, row in enumerate(rows[1:]))]
        if self.empty_rows:
            rows = [line for row in rows for line in ([], row, [""] * len(row))]
        return [["Our fleet, as of May"], [], *rows] if self.title else rows

    def write(self, folder, stem, records):
        path = folder / f"{stem}.{'xlsx' if self.workbook else 'csv'}"
        if self.workbook:
            write_workbook(path, Sheet1=self.rows(records))
            return path
        text = io.StringIO()
        if self.sep_line:
            text.write(f"sep={self.delimiter}{self.newline}")
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline)
        writer.writerows(self.rows(records))
        path.write_bytes(text.getvalue().encode(self.encoding))
        return path


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


spellings = st.builds(
    Spelling,
    workbook=st.sampled_from([False] * 7 + [True]),
    encoding=st.sampled_from(ENCODINGS),
    delimiter=st.sampled_from(",;\t"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    decimal=st.sampled_from(".,"),
    grouper=st.sampled_from(["", "other", " ", "\u00a0", "'"]),
    header_style=st.sampled_from(HEADER_STYLES),
    empty=st.sampled_from(["", "NaN", "n/a"]),
    shuffle=st.randoms(use_true_random=False),
)
