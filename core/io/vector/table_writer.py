"""Writing a table without geometry, of millions of rows, which OGR would take minutes over."""

from __future__ import annotations

import contextlib
import csv
import datetime
import itertools
import re
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from osgeo import ogr

from ...base.errors import InputError
from ..georeference.grid import Grid
from .database import index_statement, quoted
from .writer import VectorWriter

ENDINGS = (".gpkg", ".csv")
# A plain number with a sign is no formula. GDAL writes what starts with "of:=" as one in an ODS.
_FORMULA = re.compile(r"(?![-+]\d+(\.\d+)?\Z)['\s]*([-+=@]|of:=)")
# The limit on the values in one statement, in SQLite before 3.32.
_MOST_VALUES = 999
# GDAL 3.2 adds an empty table of features.
_TABLE = "SELECT table_name FROM gpkg_contents WHERE data_type != 'features'"
_TRIGGERS = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"


class TableWriter:
    """A CSV file, or a GeoPackage table that is indexed by its first field."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in ENDINGS:
            raise InputError(f"Cannot write {path.name}. Use the ending {' or '.join(ENDINGS)}.")
        self._path = path

    def write_cells(self, fields: Mapping[str, type], rows: Iterable[Sequence[object]]) -> None:
        """Write the whole table. Times are ISO text, to the second and in UTC."""
        write = self._to_csv if self._path.suffix.lower() == ".csv" else self._to_geopackage
        try:
            write(fields, rows)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"Cannot write {self._path.name}: {error}. Check that the disk is not full."
            ) from error

    def _to_csv(self, fields: Mapping[str, type], rows: Iterable[Sequence[object]]) -> None:
        if str in fields.values():
            rows = (list(map(escape_formula, row)) for row in rows)
        with self._path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(map(escape_formula, fields))
            writer.writerows(rows)

    def _to_geopackage(self, fields: Mapping[str, type], rows: Iterable[Sequence[object]]) -> None:
        VectorWriter(self._path, Grid((0, 0))).write(ogr.wkbNone, fields, ())
        # A GeoPackage's times have milliseconds.
        marks = [
            "replace(?, 'Z', '.000Z')" if k is datetime.datetime else "?" for k in fields.values()
        ]
        with contextlib.closing(sqlite3.connect(self._path)) as database, database:
            ((name,),) = database.execute(_TABLE)
            table, columns = quoted(name), [quoted(field) for field in fields]
            start = ["INSERT INTO", table, f"({', '.join(columns)}) VALUES"]
            # A statement for each row, and GDAL's trigger that counts them, would triple the time.
            triggers = database.execute(_TRIGGERS, [name]).fetchall()
            for trigger, _ in triggers:
                database.execute(f"DROP TRIGGER {quoted(trigger)}")
            remaining, count, row = iter(rows), 0, f"({', '.join(marks)})"
            while batch := list(itertools.islice(remaining, _MOST_VALUES // len(fields))):
                insert = " ".join([*start, ",".join([row] * len(batch))])
                database.execute(insert, list(itertools.chain.from_iterable(batch)))
                count += len(batch)
            database.execute(
                "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [count, name]
            )
            for _, definition in triggers:
                database.execute(definition)
            database.execute(index_statement(name, next(iter(fields))))


def escape_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula.

    Different texts stay different, so two tables that are escaped alike still join.

    >>> [escape_formula(cell) for cell in ("=1+1", "'=1+1", "-5", "a=b", -5)]
    ["'=1+1", "''=1+1", '-5', 'a=b', -5]
    """
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
