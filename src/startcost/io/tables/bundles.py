"""The tables that belong together: the files of a folder, the sheets of a workbook, or frames."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import InputError
from .files import File, is_folder
from .headers import Column, Vocabulary, fold, split_unit
from .measures import is_unit
from .options import Options
from .problems import Problems
from .sheets import Sheet, frame_sheet
from .sources import Kind, find_table, require_room, sheets_of, titled
from .table import Table, is_data
from .unused import Unused

_SUFFIX = re.compile(r"(\.(csv|tsv|txt|xlsx))(\.gz)?$", re.IGNORECASE)
_OTHER_TABLES = re.compile(
    r"\.(xls[mb]?|ods|parquet|feather|json|dat|nc|h5|hdf5|mat|gdx|pkl|zip|(csv|tsv)\.(bz2|xz|zst))"
    r"(\.gz)?$",
    re.IGNORECASE,
)
_ROWS_SEARCHED = 10_000
_SUBFOLDERS = ("resources", "system")  # Where GenX keeps its tables.


class Bundle:
    """Hands out tables by their kind, and knows which were never asked for.

    Attributes:
        problems: The faults of all its tables.
        unused: What they hold that is not read.
    """

    def __init__(
        self,
        options: Options,
        folder: Path | None = None,
        sheets: Sequence[Sheet] = (),
        unused: Unused | None = None,
    ) -> None:
        self.options, self.problems, self.unused = options, Problems(), unused or Unused(options)
        self._folder, self._sheets = folder, list(sheets)
        self._given: dict[str, list[Sheet]] = {}
        self._opened: dict[Path, list[Sheet]] = {}
        self._taken: set[str] = set()

    @classmethod
    def of_tables(cls, options: Options, tables: Mapping[str, Any], series: Column) -> "Bundle":
        """Return a bundle of DataFrames, Series or paths, by their titles.

        A Series whose title is that of the column ``series`` holds that column. Any other is named
        after its unit or its fuel.
        """
        bundle = cls(options)
        for title, table in tables.items():
            if isinstance(table, str | os.PathLike):
                sheets = sheets_of(File.read(Path(table), options.encoding))
            elif hasattr(table, "itertuples"):
                sheets = [frame_sheet(table, f"the DataFrame {title!r}")]
            elif hasattr(table, "to_frame"):
                frame = table.to_frame(_series_header(table.name, str(title), series))
                sheets = [frame_sheet(frame, f"the Series {title!r}")]
            elif table is None:
                continue
            else:
                raise InputError(f"{title} must be a path or a pandas DataFrame, not {table!r:.60}")
            bundle._given[str(title)] = sheets
        return bundle

    def has(self, titles: Sequence[str]) -> bool:
        """Return whether a table goes by one of ``titles``, and is not to be left out."""
        titles = [title for title in titles if not self.options.leaves_out(title)]
        return bool(self._key(titles) or titled(self._sheets, titles) or self.file(titles))

    def check_sizes(self, *kinds: Kind) -> None:
        """Refuse a sheet that is too long, before another one is read from its workbook."""
        for kind in kinds:
            require_room(self._sheets, kind)

    def table(self, kind: Kind, problems: Problems | None = None) -> Table:
        """Return the table with a title of its ``kind``, or else the sheet that fits best."""
        if key := self._key(kind.titles):
            sheets = self._given[key]
            self._taken.add(key)
        elif not titled(self._sheets, kind.titles) and (path := self.file(kind.titles)):
            sheets = self._opened[path] = sheets_of(File.read(path, self.options.encoding))
        elif self._sheets:
            sheets = self._sheets
        else:
            lack = f"{self._folder} holds no {{}}.csv" if self._folder else "there is no table {!r}"
            raise InputError(f"{lack.format(kind.titles[0])}, with {kind.example}")
        return self.read(sheets, kind, problems)

    def read(self, sheets: Sequence[Sheet], kind: Kind, problems: Problems | None = None) -> Table:
        """Return the table of a ``kind`` among some sheets."""
        table = find_table(sheets, kind, self.options, problems or self.problems)
        self._taken.add(table.place)
        return table

    def file(self, titles: Sequence[str]) -> Path | None:
        """Return the file that has the first of ``titles`` to be found in the folder."""
        paths = [path for path in self._files() if _SUFFIX.search(path.name)]
        for title in titles:
            found = [path for path in paths if fold(_SUFFIX.sub("", path.name)) == fold(title)]
            found = [path for path in found if path.name.lower().startswith(f"{title}.")] or found
            if len(found) > 1:
                names = " and ".join(path.name for path in found)
                raise InputError(f"{self._folder} holds {names}; keep only the one to be read")
            if found:
                return found[0]
        return None

    def note_unread(self, place: str, expected: Callable[[str, str], bool]) -> None:
        """Note the tables that were not read, but for those ``expected`` by name and title."""

        def unknown(name: str) -> bool:
            bare = _SUFFIX.sub("", name)
            return not expected(name, bare.lower()) and not self.options.silences(bare)

        files = (path for path in self._files() if path not in self._opened and _is_table(path))
        self.unused.add(place, "file", (path.name for path in files if unknown(path.name)))
        folders = (path.name for path in self._files() if _holds_tables(path))
        self.unused.add(place, "folder", (name for name in folders if name not in _SUBFOLDERS))
        self.unused.add(place, "table", (key for key in self._given if key not in self._taken))
        for book, sheets in ((place, self._sheets), *self._opened.items()):
            others = (sheet for sheet in sheets if sheet.title and sheet.place not in self._taken)
            titles = (str(sheet.title) for sheet in others if _holds_data(sheet))
            self.unused.add(str(book), "sheet", filter(unknown, titles))

    def _key(self, titles: Sequence[str]) -> str | None:
        keys = {fold(key): key for key in self._given}
        return next((keys[fold(title)] for title in titles if fold(title) in keys), None)

    def _files(self) -> Iterator[Path]:
        if self._folder is None:
            return
        try:
            paths = sorted(self._folder.iterdir())
            for inner in [path for path in paths if path.name in _SUBFOLDERS and is_folder(path)]:
                paths += sorted(inner.iterdir())
        except OSError as error:
            raise InputError(f"{self._folder}: it cannot be read ({error.strerror})") from error
        for path in paths:
            if not path.name.startswith((".", "~$")) and not self.options.leaves_out(path.name):
                yield path


def _is_table(path: Path) -> bool:
    if path.suffix.lower() != ".txt":
        return bool(_SUFFIX.search(path.name)) or bool(_OTHER_TABLES.search(path.name))
    with suppress(OSError), path.open("rb") as stream:  # Most are notes; a table has rows.
        lines = stream.read(4096).replace(b"\0", b"").splitlines()
        return (
            2 * sum(bool(re.search(rb"[,;\t|]-?[\d.]+$", line)) for line in lines) >= len(lines) > 0
        )
    return False


def _holds_tables(path: Path) -> bool:
    """Return whether a path is a folder of tables that startcost has not written."""
    with suppress(OSError):
        return not os.path.lexists(path / ".startcost.json") and any(map(_is_table, path.iterdir()))
    return False


def _holds_data(sheet: Sheet) -> bool:
    try:
        return any(is_data(cell) for _, row in islice(sheet.rows(), _ROWS_SEARCHED) for cell in row)
    except InputError:
        return True


def _series_header(name: object, title: str, column: Column) -> str:
    """Return the header for a Series. A unit of measure in its name stays."""
    text, spellings = "" if name is None else str(name), Vocabulary([column])
    if not spellings.match(title):
        return text or title
    if spellings.match(text):
        return text
    unit = split_unit(text)[1]
    return f"{column.name} ({unit})" if unit and is_unit(unit) else column.name
