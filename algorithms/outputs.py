"""One run's destinations, as the file paths that the core writes to."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorLayer,
)

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.runner.staging import Staging, refuse_if_input
from ..core.vector.writer import DRIVERS
from .layers import known_crs
from .styles import Style

# "memory:", "ogr:dbname=..." and the like, but not a Windows drive.
_PROVIDER_PREFIX = re.compile(r"\w{2,}:")


class Outputs:
    """Hands out paths within a ``with`` block, and delivers what was written when it ends.

    Attributes
    ----------
    results
        Each output's destination, as Processing wants it returned.
    styles
        The style of each destination that is a layer.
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
        self._inputs: list[str] = []
        self._staging = Staging()
        self._folder: Path | None = None
        self._to_copy: list[tuple[str, Path, Path | None, Style]] = []
        self.results: dict[str, Any] = {}
        self.styles: dict[str, Style] = {}

    def __enter__(self) -> Outputs:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                for pending in self._to_copy:
                    self._copy_to_sink(*pending)
                self._staging.commit()
        finally:
            self._staging.clean_up()
            if self._folder is not None:
                shutil.rmtree(self._folder, ignore_errors=True)

    def protect(self, paths: Iterable[str]) -> None:
        """Make sure that no output replaces these input files."""
        self._inputs += paths
        for destination in self.results.values():
            refuse_if_input(destination, self._inputs)

    def raster(self, name: str, style: Style) -> Any:
        """Return the path of a raster output, or None if it is skipped."""
        if self._destination(name) is None:
            return None
        path = self._algorithm.parameterAsOutputLayer(self._parameters, name, self._context)
        return self._record(name, path, style)

    def file(self, name: str) -> Any:
        """Return the path of a file output, or None if it is skipped."""
        if self._destination(name) is None:
            return None
        return self._record(
            name, self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
        )

    def vector(self, name: str, style: Style) -> Any:
        """Return a path for a vector output, or None if it is skipped.

        For a destination that only QGIS can write, such as a memory layer or a database, the
        path is temporary, and its features are copied over at the end.
        """
        destination = self._destination(name)
        if destination is None:
            return None
        value, staged = self._parameters[name], None
        is_appended = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        is_file = destination != QgsProcessing.TEMPORARY_OUTPUT and not _PROVIDER_PREFIX.match(
            destination
        )
        if is_file and not is_appended:
            path = self._algorithm.parameterAsOutputLayer(self._parameters, name, self._context)
            self._record(name, path, style)
            if Path(path).suffix.lower() in DRIVERS:
                return path
            staged = self._staging.stage(path)
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="morphospec-"))
        self._to_copy.append((name, self._folder / f"{name}.gpkg", staged, style))
        return self._to_copy[-1][1]

    def _destination(self, name: str) -> str | None:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        if isinstance(value, os.PathLike):
            value = self._parameters[name] = os.fspath(value)
        if isinstance(value, str) and value:
            return value
        definition = self._algorithm.parameterDefinition(name)
        if definition.flags() & definition.Flag.FlagOptional:
            return None
        self._parameters[name] = QgsProcessing.TEMPORARY_OUTPUT
        return QgsProcessing.TEMPORARY_OUTPUT

    def _record(self, name: str, destination: str, style: Style | None = None) -> str:
        refuse_if_input(destination, self._inputs)
        self.results[name] = destination
        if style is not None:
            self.styles[destination] = style
        return destination

    def _copy_to_sink(self, name: str, written: Path, staged: Path | None, style: Style) -> None:
        layer = QgsVectorLayer(str(written), name, "ogr")
        fields = QgsFields(layer.fields())
        fields.remove(0)  # The GeoPackage's own fid.
        parameters = self._parameters if staged is None else {name: str(staged)}
        crs = known_crs(layer.crs())
        sink, destination = self._algorithm.parameterAsSink(
            parameters, name, self._context, fields, layer.wkbType(), crs
        )
        for feature in layer.getFeatures():
            self._progress.check()
            copy = QgsFeature(fields)
            copy.setGeometry(feature.geometry())
            copy.setAttributes(feature.attributes()[1:])
            if not sink.addFeature(copy, QgsFeatureSink.Flag.FastInsert):
                raise InputError(f"Cannot write {name}: {sink.lastError()}. Try a GeoPackage.")
        del sink
        if staged is None:
            self._record(name, destination, style)
            memory_layer = self._context.temporaryLayerStore().mapLayer(destination)
            if memory_layer is not None:
                memory_layer.setCrs(crs)  # Older QGIS gives WGS 84 to one that has no CRS.
