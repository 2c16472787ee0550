"""One run's destinations, as the file paths that the core writes to."""

from __future__ import annotations

import functools
import os
import shutil
import tempfile
from collections.abc import Callable, Container, Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFileUtils,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorLayer,
)

from ...core.errors import InputError
from ...core.paths import PathLike
from ...core.progress import Progress
from ...core.runner.staging import Staging, refuse_if_input
from ...core.vector.columns import ENDINGS
from ...core.vector.geopackage import refuse_if_raster, replace_table
from ...core.vector.writer import DRIVERS
from ...core.wording import named_parameter
from .destinations import Table, table_of, vector_destination
from .sinks import convert, copy_to_sink
from .styles import Style

_MEMORY = Table("memory", "", "")


class Outputs:
    """Hands out paths within a ``with`` block, and delivers what was written when it ends.

    Attributes
    ----------
    results
        Each output's destination, as Processing wants it returned.
    styles
        The style of each destination that is a layer.
    labels
        The label of each destination that neither the user nor a model has named.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, dict(parameters), context
        self._progress = progress
        self._input_files: list[str] = []
        self._input_tables: list[Table] = []
        self._files: list[str] = []
        self._tables: list[Table] = []
        self._staging = Staging()
        self._folder: Path | None = None
        self._is_lasting = False
        self._conversions: list[Callable[[], None]] = []
        self._copies: list[Callable[[], None]] = []
        self.results: dict[str, Any] = {}
        self.styles: dict[str, Style] = {}
        self.labels: dict[str, str] = {}

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                # Files come first, since a table may go into one of them.
                for step in (*self._conversions, self._staging.commit, *self._copies):
                    step()
        finally:
            self._staging.clean_up()
            if self._folder is not None:
                shutil.rmtree(self._folder, ignore_errors=True)

    def protect(self, paths: Iterable[str]) -> None:
        """Make sure that no output replaces these input files."""
        self._input_files += paths
        self._staging.protect(self._input_files)
        self._refuse_clashes()

    def protect_layer(self, layer: QgsVectorLayer) -> None:
        """Make sure that no output replaces an input layer. Its database may get other tables."""
        table = table_of(layer)
        self._input_tables.append(table)
        self.protect([table.database, *QgsFileUtils.sidecarFilesForPath(table.database)])

    def raster(self, name: str, style: Style) -> str:
        """Return the path of a raster output."""
        destination = self._destination(name)
        if destination != QgsProcessing.TEMPORARY_OUTPUT and not Path(destination).suffix:
            is_scene = self._algorithm.parameterDefinition(name).defaultFileExtension() == "vrt"
            self._redirect(name, f"{destination}.{'vrt' if is_scene else 'tif'}")
        return self._claim_file(name, self._layer_path(name), style)

    def optional_raster(self, name: str, style: Style) -> str | None:
        """Return the path of a raster output, unless it is skipped."""
        return self.raster(name, style) if self._given(name) else None

    def optional_file(self, name: str) -> str | None:
        """Return the path of a file output, unless it is skipped."""
        return self.file(name) if self._given(name) else None

    def optional_vector(self, name: str, style: Style) -> PathLike | None:
        """Return a path for a vector output, unless it is skipped."""
        return self.vector(name, style) if self._given(name) else None

    def optional_table(self, name: str) -> PathLike | None:
        """Return a path for a table without geometry, unless it is skipped."""
        return self.vector(name, None, ENDINGS) if self._given(name) else None

    def file(self, name: str) -> str:
        """Return the path of a file output."""
        self._destination(name)  # Makes it temporary if none is given.
        path = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        return self._claim_file(name, path)

    def vector(self, name: str, style: Style | None, endings: Container[str] = DRIVERS) -> PathLike:
        """Return a path for a vector output.

        For a destination that the core cannot write, such as a memory layer or a database, the
        path is temporary, and its features are copied over at the end.
        """
        text = self._destination(name)
        value = self._parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            # Appending replaces nothing.
            return self._copy_later(self._to_sink, name, style)
        target = _MEMORY if text == QgsProcessing.TEMPORARY_OUTPUT else vector_destination(text)
        if isinstance(target, Table):
            return self._table(name, target, style)
        self._redirect(name, target)
        path = self._claim_file(name, self._layer_path(name), style)
        if Path(path).suffix.lower() in endings:
            return path
        written, staged = self._temporary(name), self._staging.stage(path)
        self._conversions.append(functools.partial(convert, written, staged, self._context))
        return written

    def _table(self, name: str, table: Table, style: Style | None) -> Path:
        if any(table.may_be(other) for other in self._tables):
            raise InputError(f"Two outputs are both the table '{table.name}'. Give each its own.")
        self._tables.append(table)
        self._refuse_clashes()
        if not table.is_in_geopackage:
            if table.provider == "ogr":
                self._redirect(name, table.as_destination())
            return self._copy_later(self._to_sink, name, style)
        refuse_if_raster(Path(table.database), table.name)
        return self._copy_later(self._to_geopackage, name, table, style)

    def _given(self, name: str) -> str:
        """Return the destination that the user gave, or the empty string."""
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        if isinstance(value, os.PathLike):
            value = self._parameters[name] = os.fspath(value)
        return value if isinstance(value, str) else ""

    def _destination(self, name: str) -> str:
        """Return where an output goes: somewhere temporary, unless the user said."""
        if value := self._given(name):
            self._is_lasting |= not value.startswith((QgsProcessing.TEMPORARY_OUTPUT, "memory:"))
            return value
        self._parameters[name] = QgsProcessing.TEMPORARY_OUTPUT
        return QgsProcessing.TEMPORARY_OUTPUT

    def _redirect(self, name: str, destination: str) -> None:
        value = self._parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = self._parameters[name] = QgsProcessingOutputLayerDefinition(value)
            value.sink = QgsProperty.fromValue(destination)
        else:
            self._parameters[name] = destination

    def _layer_path(self, name: str) -> str:
        """Return an output's path, and have QGIS load it afterwards if that is wanted."""
        return self._algorithm.parameterAsOutputLayer(self._parameters, name, self._context)

    def _claim_file(self, name: str, path: str, style: Style | None = None) -> str:
        self._files.append(path)
        self._refuse_clashes()
        self._record(name, path, style)
        return path

    def _record(self, name: str, destination: str, style: Style | None) -> None:
        self.results[name] = destination
        if not getattr(self._parameters[name], "destinationName", ""):
            self.labels[destination] = self._algorithm.parameterDefinition(name).description()
        if style is not None:
            self.styles[destination] = style

    def _refuse_clashes(self) -> None:
        for path in (*self._files, *(t.database for t in self._tables if t.is_whole_file)):
            refuse_if_input(path, self._input_files)
        for table in self._tables:
            if any(table.may_be(other) for other in self._input_tables):
                raise InputError(
                    f"The output table '{table.name}' is also an input. Choose another table name."
                )

    def _temporary(self, name: str) -> Path:
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="morphospec-"))
        return self._folder / f"{name}.gpkg"

    def _copy_later(self, copy: Callable[..., None], name: str, *more: object) -> Path:
        written = self._temporary(name)
        self._copies.append(functools.partial(copy, written, name, *more))
        return written

    def _to_sink(self, written: Path, name: str, style: Style | None) -> None:
        def open_sink(*layout: Any) -> tuple[Any, str]:
            return self._algorithm.parameterAsSink(self._parameters, name, self._context, *layout)

        label = named_parameter(self._algorithm.parameterDefinition(name).description(), name)
        destination = copy_to_sink(written, open_sink, self._context, label, self._check_for_cancel)
        self._record(name, destination, style)

    def _to_geopackage(self, written: Path, name: str, table: Table, style: Style | None) -> None:
        replace_table(written, Path(table.database), table.name, table.geometry_column)
        source, value = f"{table.database}|layername={table.name}", self._parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            title = value.destinationName or table.name
            details = QgsProcessingContext.LayerDetails(title, value.destinationProject, name)
            self._context.addLayerToLoadOnCompletion(source, details)
        self._record(name, source, style)

    def _check_for_cancel(self) -> None:
        """Obey a cancel only if it leaves no half of a result where the user will find it."""
        if not self._is_lasting:
            self._progress.check()
