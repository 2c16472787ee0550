"""Atomic outputs: a run writes them under other names, and then all are put in place or none."""

from __future__ import annotations

import contextlib
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import InputError
from ..base.paths import PathLike
from ..io.raster.style_files import is_style_of, style_path
from ..io.vector import database
from .folders import HeldFolder, abandoned, uninterrupted

# The hidden folder is beside the destination, so that moving is renaming. Its subfolders hold the
# new files and, during a commit, those that they replace.
_FOLDER, _NEW, _EARLIER = ".morphospec-{}.partial", "new", "earlier"
# Sidecar files of an earlier output, which readers would wrongly apply to the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-journal", "-wal", "-shm")
_STALE_SUFFIXES = {".shp": (".shp", ".prj", ".qix", ".qpj", ".sbn", ".sbx"), ".gml": (".gfs",)}
# More than is left of a disk's last block, so that adding it to a file needs another.
_PROBE_BYTES = 64 << 10


@dataclass(frozen=True)
class Staged(os.PathLike):
    """A destination that the caller has staged, to commit it together with outputs of its own."""

    destination: str
    path: Path
    staging: Staging

    def __fspath__(self) -> str:
        return self.destination

    __str__ = __fspath__


class Staging:
    """Outputs written in hidden folders beside their destinations, then put in place together.

    Leaving the ``with`` block removes whatever :meth:`commit` has not moved. A file replaces the
    earlier one, but in a GeoPackage or an SQLite file only the table of its name is replaced.
    """

    def __init__(self, inputs: Iterable[PathLike] = ()) -> None:
        self._inputs = set(inputs)
        self._folders: list[HeldFolder] = []
        self._files: dict[Path, Path] = {}
        self._tables: dict[Path, list[database.TableCopy]] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self._folders:
            folder.remove()

    def protect(self, inputs: Iterable[PathLike]) -> None:
        """Add files that no output may replace."""
        self._inputs.update(inputs)
        for target in self._files:
            refuse_if_input(target, self._inputs)

    def stage(self, destination: PathLike) -> Path:
        """Return the path to write to in place of `destination`.

        Files that are written beside that path end up beside the destination.
        """
        if isinstance(destination, Staged):
            destination.staging.protect(self._inputs)
            return destination.path
        target = Path(destination).resolve()
        refuse_if_input(target, self._inputs)
        if any(_is_one_name(target, other, path) for other, path in self._files.items()):
            raise InputError(f"Two outputs are both named {target}. Give each its own file.")
        self._files[target] = path = self._new_path(target)
        if database.is_database(target):
            self._add_table(target, database.TableCopy(path, database.table_name(target)))
        return path

    def stage_table(self, destination: PathLike, name: str, geometry_column: str = "") -> Path:
        """Return the path of a database to write, whose layer becomes a table of `destination`.

        The caller sees to it that no two outputs are the same table, as it must for a server's.
        """
        target = Path(destination).resolve()
        path = self._new_path(target)
        self._add_table(target, database.TableCopy(path, name, geometry_column))
        return path

    def commit(self, irreversible: Sequence[Callable[[], None]] = ()) -> None:
        """Put every output in place. If that fails for one, leave all destinations as they were.

        Parameters
        ----------
        irreversible
            Further deliveries that cannot be taken back, such as to a server. They run once all
            else is known to be ready, and if one fails no file or table is changed.
        """
        with uninterrupted(), contextlib.ExitStack() as undo:
            files, tables = self._settle()
            moves = self._moves(files)
            if irreversible:
                # One of them may write to the same database, and so needs it unlocked.
                with database.replacing({target: [] for target in tables}):
                    undo.enter_context(_moved(moves))
                for deliver in irreversible:
                    deliver()
                moves = []
            with database.replacing(tables):
                undo.enter_context(_moved(moves))

    def _new_path(self, target: Path) -> Path:
        if target.exists() and not target.is_file():
            raise InputError(f"The output {target} is not a plain file. Choose a file name.")
        for folder in abandoned(target.parent, _FOLDER):
            _recover(folder)
        try:
            # Not private: on Windows, files keep such permissions when they are moved out.
            self._folders.append(held := HeldFolder(target.parent, _FOLDER))
            (held.path / _NEW).mkdir()
        except OSError as error:
            raise InputError(
                f"Cannot write in {target.parent}: {error.strerror}. Choose another folder."
            ) from error
        return held.path / _NEW / target.name

    def _add_table(self, target: Path, table: database.TableCopy) -> None:
        database.check_destination(target, table.name)
        self._tables.setdefault(target, []).append(table)

    def _settle(self) -> tuple[dict[Path, Path], dict[Path, list[database.TableCopy]]]:
        """Return the files to move, and the tables to copy into databases that have to stay."""
        files, kept = dict(self._files), {}
        for target, tables in self._tables.items():
            if not database.is_replaceable(target, [table.name for table in tables]):
                files.pop(target, None)
                kept[target] = tables
                continue
            if target not in files:
                files[target] = self._new_path(target)
            if others := [table for table in tables if table.source != files[target]]:
                database.copy_tables(files[target], others)
        return files, kept

    def _moves(self, files: dict[Path, Path]) -> list[tuple[Path, Path]]:
        """Return the renames that set earlier files aside, and then those that bring the new."""
        leaving: dict[Path, Path] = {}
        arriving: dict[Path, Path] = {}
        for target, path in files.items():
            # The output's own file goes last, which :func:`_recover` relies on.
            written = sorted(path.parent.iterdir(), key=lambda file: file == path)
            own = {file: target.with_name(file.name) for file in written}
            for file in (*sorted(_sidecars(target) - {*own.values()}), *own.values()):
                refuse_if_input(file, self._inputs)
                if file.exists():
                    leaving[file] = path.parent.with_name(_EARLIER) / file.name
            arriving |= own
        for file in filter(Path.is_file, arriving):
            _refuse_if_cut_short(file)
        return [*leaving.items(), *arriving.items()]


def refuse_if_input(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise an :class:`InputError` if writing the output would replace one of the inputs."""
    existing = filter(os.path.exists, inputs)
    if os.path.exists(output) and any(Path(output).samefile(path) for path in existing):
        raise InputError(f"The output {output} is also an input. Choose another file name.")


@contextlib.contextmanager
def _moved(moves: Sequence[tuple[Path, Path]]) -> Iterator[None]:
    """Rename files, and rename them back if one fails or the block does."""
    done = []
    try:
        for origin, target in moves:
            _rename(origin, target)
            done.append((origin, target))
        yield
    except BaseException:
        for origin, target in reversed(done):
            target.replace(origin)
        raise


def _rename(origin: Path, target: Path) -> None:
    try:
        target.parent.mkdir(exist_ok=True)
        origin.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot replace {origin.name}: {error.strerror}. "
            "Remove its layer from QGIS, or choose another file name."
        ) from error


def _recover(folder: Path) -> None:
    """Remove a dead run's folder. If it died between two renames, finish them first."""
    with contextlib.suppress(OSError):
        written = [*(folder / _NEW).glob("*")]
        if any(
            (folder / _EARLIER / file.name).exists() and not (folder.parent / file.name).exists()
            for file in written
        ):
            for file in written:
                file.replace(folder.parent / file.name)
        shutil.rmtree(folder)


def _refuse_if_cut_short(file: Path) -> None:
    """Refuse a file that cannot grow: the disk is full, which many of GDAL's drivers ignore."""
    try:
        with file.open("ab") as stream:
            size = stream.tell()
            stream.write(bytes(_PROBE_BYTES))
            stream.flush()
            stream.truncate(size)
    except OSError as error:
        raise InputError(
            f"Cannot write {file.name}: {error.strerror}. Check that the disk is not full."
        ) from error


def _is_one_name(target: Path, other: Path, staged: Path) -> bool:
    """Say whether two paths are one file. `staged` tests whether their disk ignores case."""
    ignores_case = staged.parent.with_name(_NEW.upper()).exists()
    return target == other or (ignores_case and str(target).lower() == str(other).lower())


def _sidecars(target: Path) -> set[Path]:
    sidecars = {target.with_name(target.name + ending) for ending in _STALE_ENDINGS}
    sidecars |= set(map(target.with_suffix, _STALE_SUFFIXES.get(target.suffix.lower(), ())))
    if is_style_of(target):
        sidecars.add(style_path(target))
    return sidecars
