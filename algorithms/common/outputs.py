"""One run's destinations, as the file paths that the core writes to."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Container, Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFileUtils,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ...core.base.errors import InputError
from ...core.base.paths import PathLike
from ...core.base.progress import Progress
from ...core.base.wording import named_parameter
from ...core.io.vector import database
from ...core.io.vector.table_writer import ENDINGS
from ...core.io.vector.writer import DRIVERS
from ...core.runner.folders import HeldFolder, is_held, scratch_folder
from ...core.runner.staging import Staged, Staging
from .destinations import TableAddress, table_of, vector_destination
from .saved_styles import SavedStyles
from .sinks import convert, copy_to_sink, refuse_if_workbook
from .styles import Style

_MEMORY = TableAddress("memory", "", "")


class Outputs:
    """Hands out staged paths within a ``with`` block.

    When the block ends, every output is moved to its destination or, after an error, none is.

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
        self._input_tables: list[TableAddress] = []
        self._tables: list[TableAddress] = []
        self._staging, self._saved_styles = Staging(), SavedStyles(progress)
        self._scratch: HeldFolder | None = None
        # Deferred steps: format conversions before the commit, copies into QGIS's sinks as part
        # of it, and reports of the results to Processing after it.
        self._conversions: list[Callable[[], None]] = []
        self._deliveries: list[Callable[[], None]] = []
        self._announcements: list[Callable[[], None]] = []
        self.results: dict[str, Any] = {}
        self.styles: dict[str, Style] = {}
        self.labels: dict[str, str] = {}

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        with self._staging:
            try:
                if error_type is None:
                    self._commit()
            finally:
                # The steps refer back to this object. In such a cycle, QGIS's context would be left
                # to the garbage collector, which may run on a tile's thread and then crashes QGIS.
                self._conversions, self._deliveries, self._announcements = [], [], []
                if self._scratch is not None:
                    self._scratch.remove()

    def protect(self, paths: Iterable[str]) -> None:
        """Make sure that no output replaces these input files."""
        self._staging.protect(paths)

    def protect_layer(self, layer: QgsVectorLayer) -> None:
        """Make sure that no output replaces an input layer. Its database may get other tables."""
        table = table_of(layer)
        self._input_tables.append(table)
        self._refuse_clashes()
        self.protect([table.database, *QgsFileUtils.sidecarFilesForPath(table.database)])

    def raster(self, name: str, style: Style | None) -> Staged:
        """Return the path of a raster output."""
        destination = self._destination(name)
        if destination != QgsProcessing.TEMPORARY_OUTPUT and not Path(destination).suffix:
            is_scene = self._algorithm.parameterDefinition(name).defaultFileExtension() == "vrt"
            self._redirect(name, f"{destination}.{'vrt' if is_scene else 'tif'}")
        staged = self._stage(self._layer_path(name))
        if style is not None and _is_lasting(staged.destination):
            style = self._saved_styles.add_raster(staged.path, Path(staged), style)
        self._record(name, staged.destination, style)
        return staged

    def optional_raster(self, name: str, style: Style) -> Staged | None:
        """Return the path of a raster output, unless it is skipped."""
        return self.raster(name, style) if self.given(name) else None

    def optional_file(self, name: str) -> Staged | None:
        """Return the path of a file output, unless it is skipped."""
        return self.file(name) if self.given(name) else None

    def optional_vector(self, name: str, style: Style) -> PathLike | None:
        """Return a path for a vector output, unless it is skipped."""
        return self.vector(name, style) if self.given(name) else None

    def optional_table(self, name: str) -> PathLike | None:
        """Return a path for a table without geometry, unless it is skipped."""
        return self.vector(name, None, ENDINGS) if self.given(name) else None

    def file(self, name: str) -> Staged:
        """Return the path of a file output."""
        self._destination(name)  # Makes it temporary if none is given.
        path = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        self._record(name, path, None)
        return self._stage(path)

    def vector(self, name: str, style: Style | None, endings: Container[str] = DRIVERS) -> PathLike:
        """Return a path for a vector output.

        For a destination that the core cannot write, such as a memory layer or a server's table,
        the path is temporary, and its features are copied over at the end.
        """
        text, value = self._destination(name), self._parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            return self._sink(name, style, self._deliveries)  # Appending replaces nothing.
        target = _MEMORY if text == QgsProcessing.TEMPORARY_OUTPUT else vector_destination(text)
        if isinstance(target, str):
            return self._vector_file(name, target, style, endings)
        if target.is_whole_file:
            return self._vector_file(name, target.database, style, endings)
        self._tables.append(target)
        self._refuse_clashes()
        if target.provider == "memory":
            return self._sink(name, style, self._conversions)
        if target.provider == "ogr" and database.is_database(Path(target.database)):
            path = self._staging.stage_table(target.database, target.name, target.geometry_column)
            self._announcements.append(functools.partial(self._announce_table, name, target, style))
            return self._path_to_write(
                name, Staged(target.database, path, self._staging), style, endings
            )
        if target.provider == "ogr":
            self._redirect(name, target.as_destination())
        return self._sink(name, style, self._deliveries)

    def given(self, name: str) -> str:
        """Return the destination that the user gave, or the empty string."""
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        if isinstance(value, os.PathLike):
            value = self._parameters[name] = os.fspath(value)
        return value if isinstance(value, str) else ""

    def _commit(self) -> None:
        for step in (*self._conversions, self._saved_styles.write, self._progress.check):
            step()
        self._staging.commit(self._deliveries)
        for step in self._announcements:
            step()

    def _vector_file(
        self, name: str, path: str, style: Style | None, endings: Container[str]
    ) -> PathLike:
        self._redirect(name, path)
        staged = self._stage(path)
        refuse_if_workbook(Path(path))
        self._announcements.append(functools.partial(self._announce_file, name, path, style))
        written = self._path_to_write(name, staged, style, endings)
        return staged if written == staged.path else written

    def _path_to_write(
        self, name: str, staged: Staged, style: Style | None, endings: Container[str]
    ) -> Path:
        """Return where the core writes a layer: its staged path, or a file to convert from."""
        written = staged.path
        if written.suffix.lower() not in endings:
            written = self._temporary(name)
            self._conversions.append(
                functools.partial(
                    convert, written, staged.path, self._context, self._progress.check
                )
            )
        if style is not None and _is_lasting(staged.destination):
            self._saved_styles.add_vector(written, staged.path, Path(staged), style)
        return written

    def _announce_file(self, name: str, path: str, style: Style | None) -> None:
        table = TableAddress("ogr", path, database.table_name(Path(path)))
        # Of several tables, the bare path would open the first.
        if database.is_database(Path(path)) and len(database.layer_names(Path(path))) > 1:
            self._announce_table(name, table, style)
        else:
            self._record(name, self._layer_path(name), style)

    def _announce_table(self, name: str, table: TableAddress, style: Style | None) -> None:
        source, value = f"{table.database}|layername={table.name}", self._parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject:
            title = value.destinationName or table.name
            details = QgsProcessingContext.LayerDetails(title, value.destinationProject, name)
            self._context.addLayerToLoadOnCompletion(source, details)
        self._record(name, source, style)

    def _sink(self, name: str, style: Style | None, steps: list[Callable[[], None]]) -> Path:
        """Return a temporary path, and add the step that copies from it to QGIS's own sink."""
        written, definition = self._temporary(name), self._algorithm.parameterDefinition(name)
        # A cancel during the commit would leave half of the features in the user's table.
        check = (lambda: None) if steps is self._deliveries else self._progress.check

        def open_sink(*layout: Any) -> tuple[Any, str]:
            return self._algorithm.parameterAsSink(self._parameters, name, self._context, *layout)

        def copy() -> None:
            label = named_parameter(definition.description(), name)
            self._record(name, copy_to_sink(written, open_sink, self._context, label, check), style)

        steps.append(copy)
        return written

    def _destination(self, name: str) -> str:
        """Return where an output goes: somewhere temporary, unless the user said."""
        if value := self.given(name):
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

    def _stage(self, path: str) -> Staged:
        staged, target = (
            Staged(path, self._staging.stage(path), self._staging),
            Path(path).resolve(),
        )
        if database.is_database(target):
            self._tables.append(TableAddress("ogr", path, database.table_name(target)))
            self._refuse_clashes()
        return staged

    def _record(self, name: str, destination: str, style: Style | None) -> None:
        self.results[name] = destination
        if not getattr(self._parameters[name], "destinationName", ""):
            self.labels[destination] = self._algorithm.parameterDefinition(name).description()
        if style is not None:
            self.styles[destination] = style

    def _refuse_clashes(self) -> None:
        for index, table in enumerate(self._tables):
            if any(table.may_be(other) for other in self._tables[:index]):
                raise InputError(
                    f"Two outputs are both the table '{table.name}'. Give each its own."
                )
            if any(table.may_be(other) for other in self._input_tables):
                raise InputError(
                    f"The output table '{table.name}' is also an input. Choose another table name."
                )

    def _temporary(self, name: str) -> Path:
        self._scratch = self._scratch or scratch_folder()
        return self._scratch.path / f"{name.replace(':', '-')}.gpkg"


def _is_lasting(destination: str) -> bool:
    """Say whether a file outlasts QGIS, and so is worth the time that its style takes."""
    path = Path(destination)
    return not (is_held(path) or path.is_relative_to(QgsProcessingUtils.tempFolder()))
