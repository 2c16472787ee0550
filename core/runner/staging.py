"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError

# What readers add beside a file, and would wrongly apply to its successor.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_STALE_SHAPEFILE_SUFFIXES = (".shp", ".prj", ".qix", ".qpj", ".sbn", ".sbx")


class Staging:
    """Files written in hidden folders beside their destinations, then moved there together."""

    def __init__(self, inputs: Iterable[str] = ()) -> None:
        self._inputs = set(inputs)
        self._folders: dict[Path, Path] = {}

    def protect(self, inputs: Iterable[str]) -> None:
        """Add files that no output may replace."""
        self._inputs.update(inputs)

    def stage(self, destination: str | os.PathLike[str]) -> Path:
        """Return the path to write to in place of `destination`."""
        target = Path(destination).resolve()
        refuse_if_input(target, self._inputs)
        if any(_is_one_name(target, other, folder) for other, folder in self._folders.items()):
            raise InputError(f"Two outputs are both named {target}. Give each its own file.")
        if target.exists() and not target.is_file():
            raise InputError(f"The output {target} is not a plain file. Choose a file name.")
        # Not mkdtemp: on Windows, files keep its owner-only permissions when they are moved out.
        folder = target.with_name(f".morphospec-{secrets.token_hex(4)}.partial")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            raise InputError(
                f"Cannot write in {target.parent}: {error.strerror}. Choose another folder."
            ) from error
        self._folders[target] = folder
        return folder / target.name

    def commit(self) -> None:
        """Move every file into place. If one cannot be moved, put all earlier files back."""
        moves: list[tuple[Path, Path]] = []
        for target, folder in self._folders.items():
            written = sorted(folder.iterdir())
            earlier = {target.with_name(file.name) for file in written} | _companions(target)
            for file in earlier:
                refuse_if_input(file, self._inputs)
            moves += [(file, folder / f"{file.name}.earlier") for file in earlier if file.exists()]
            moves += [(file, target.with_name(file.name)) for file in written]
        for done, (origin, target) in enumerate(moves):
            try:
                origin.replace(target)
            except OSError as error:
                for first, second in reversed(moves[:done]):
                    second.replace(first)
                raise InputError(
                    f"Cannot replace {origin.name}: {error.strerror}. "
                    "Remove its layer from QGIS, or choose another file name."
                ) from error

    def clean_up(self) -> None:
        """Remove whatever was not committed."""
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)


def refuse_if_input(output: str | os.PathLike[str], inputs: Iterable[str]) -> None:
    """Raise an :class:`InputError` if writing the output would replace one of the inputs."""
    existing = filter(os.path.exists, inputs)
    if os.path.exists(output) and any(Path(output).samefile(path) for path in existing):
        raise InputError(f"The output {output} is also an input. Choose another file name.")


def _is_one_name(target: Path, other: Path, folder: Path) -> bool:
    """Say whether two paths are one file, given a folder of ours beside the second."""
    ignores_case = folder.with_name(folder.name.upper()).exists()
    return target == other or (ignores_case and str(target).lower() == str(other).lower())


def _companions(target: Path) -> set[Path]:
    companions = {target.with_name(target.name + ending) for ending in _STALE_ENDINGS}
    if target.suffix.lower() == ".shp":
        companions |= {target.with_suffix(suffix) for suffix in _STALE_SHAPEFILE_SUFFIXES}
    return companions
