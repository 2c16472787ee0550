"""The chosen raster layer, and where its pixels are on the canvas."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsCsException, QgsPointXY, QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.common.layers import raster_of
from ..core.base.errors import InputError
from ..core.base.window import Window
from ..core.io.bands.roles import resolve_roles
from ..core.io.georeference.grid import Grid
from ..core.io.raster.reader import Raster

_NO_LAYER = "Add a raster layer to the project, and choose it above."
# Lets a template in metres be drawn when there is no georeferenced layer.
_ASSUMED_PIXEL = (10.0, 10.0)
_LATTICE = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2)


class ChosenScene(QObject):
    """Follows one layer. Without a usable one, `raster` is None and `problem` says why.

    Attributes
    ----------
    chosen_roles
        The bands that the user named for this layer, by role.
    changed
        Emitted when the layer, its pixels or the chosen roles may have changed.
    view_changed
        Emitted when the canvas shows another area, or in another CRS.
    """

    changed = pyqtSignal()
    view_changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.canvas = canvas
        self.layer: QgsRasterLayer | None = None
        self.raster: Raster | None = None
        self.problem = _NO_LAYER
        self.chosen_roles: dict[str, int] = {}
        self._roles_by_layer: dict[str, dict[str, int]] = {}
        canvas.extentsChanged.connect(self.view_changed)
        canvas.destinationCrsChanged.connect(self.view_changed)

    def set_layer(self, layer: QgsRasterLayer | None) -> None:
        """Follow another layer, or none."""
        for signal, slot in self._links():
            signal.disconnect(slot)
        self.layer = layer
        self.chosen_roles = (
            self._roles_by_layer.setdefault(layer.id(), {}) if layer is not None else {}
        )
        for signal, slot in self._links():
            signal.connect(slot)
        self._reopen()

    def choose_role(self, role: str, band: int | None) -> None:
        """Give a role, such as "nir", to a band or to none. A band has at most one role."""
        for other, number in list(self.chosen_roles.items()):
            if other == role or number == band:
                del self.chosen_roles[other]
        if band is not None:
            self.chosen_roles[role] = band
        self.changed.emit()

    def roles(self) -> dict[str, int]:
        """Return the roles that the user or the metadata gives."""
        return resolve_roles(self.raster.bands, self.chosen_roles, ()) if self.raster else {}

    def band_labels(self) -> dict[int, str]:
        """Return each band's number, with a label that starts as an index would name it."""
        role_of = {number: role for role, number in self.roles().items()}
        labels = {}
        for band in self.raster.bands if self.raster else ():
            wavelength = band.wavelength_nm and f"{band.wavelength_nm:.0f} nm"
            name = band.name or wavelength or role_of.get(band.number)
            labels[band.number] = f"b{band.number}: {name}" if name else f"b{band.number}"
        return labels

    def metres_per_pixel(self) -> tuple[float, float]:
        """Return a pixel's width and height; raise if they are unknown."""
        return self._grid().pixel_size_in_metres()

    def pixel_size(self, unit: str) -> tuple[float, float]:
        """Return a pixel's width and height in a template's unit, for drawing it."""
        try:
            return self.metres_per_pixel() if unit == "metre" else (1.0, 1.0)
        except InputError:
            return _ASSUMED_PIXEL

    def to_pixels(self, points: np.ndarray) -> np.ndarray:
        """Turn canvas positions ``(n, 2)`` into pixel coordinates; NaN where there are none."""
        view = self.canvas.getCoordinateTransform()
        places = [view.toMapCoordinatesF(float(x), float(y)) for x, y in points]
        places = self._reprojected(places, Qgis.TransformDirection.Reverse)
        return self._grid().to_pixel(np.array([(place.x(), place.y()) for place in places]))

    def to_canvas(self, points: np.ndarray) -> np.ndarray:
        """Turn pixel coordinates ``(n, 2)`` into canvas positions; NaN where there are none."""
        places = [QgsPointXY(x, y) for x, y in self._grid().to_map(points).tolist()]
        places = self._reprojected(places, Qgis.TransformDirection.Forward)
        positions = map(self.canvas.getCoordinateTransform().transform, places)
        return np.array([(position.x(), position.y()) for position in positions])

    def magnification(self, window: Window) -> float:
        """Return the screen pixels along a raster pixel's shorter side, at a window's centre."""
        middle = np.array([window.col + window.cols / 2, window.row + window.rows / 2])
        origin, *steps = self.to_canvas(middle + np.array([[0, 0], [1, 0], [0, 1]]))
        size = min(math.dist(origin, step) for step in steps)
        return size if size > 0 else 1.0

    def visible_window(self) -> Window:
        """Return the raster's pixels that are in view, which may be none."""
        shape, size = self._grid().shape, self.canvas.mapSettings().outputSize()
        screen, own = np.array([size.width(), size.height()]), _LATTICE * shape[::-1]
        # Zoomed far out, the view's corners may lie outside the domain of the raster's CRS.
        positions = self.to_canvas(own)
        in_view = ((positions >= 0) & (positions <= screen)).all(axis=1)
        points = np.vstack([self.to_pixels(_LATTICE * screen), own[in_view]])
        points = points[np.isfinite(points).all(axis=1)].clip(-1, max(shape) + 1)
        if not len(points):
            return Window(0, 0, 0, 0)
        left, top = np.floor(points.min(axis=0)).astype(int).tolist()
        right, bottom = np.ceil(points.max(axis=0)).astype(int).tolist()
        return Window(top, left, bottom - top, right - left).clipped(shape)

    def _grid(self) -> Grid:
        if self.raster is None:
            raise InputError(self.problem)
        return self.raster.grid

    def _reprojected(self, places: list[QgsPointXY], direction: Any) -> list[QgsPointXY]:
        transform = self.canvas.mapSettings().layerTransform(self.layer)
        if not transform.isValid():
            return places
        results = []
        for place in places:
            try:
                results.append(transform.transform(place, direction))
            except QgsCsException:
                results.append(QgsPointXY(math.nan, math.nan))
        return results

    def _links(self) -> list[tuple[Any, Any]]:
        layer = self.layer
        # A layer that Python made is already out of reach when it says that it will be deleted.
        if layer is None or sip.isdeleted(layer):
            return []
        # A change of nodata in the layer's properties has no signal but the repaint.
        changes = (layer.repaintRequested, layer.crsChanged, layer.dataSourceChanged)
        return [(layer.willBeDeleted, self._forget), *((s, self._reopen) for s in changes)]

    def _forget(self) -> None:
        self.set_layer(None)

    def _reopen(self, *_: object) -> None:
        self.raster, self.problem = None, _NO_LAYER
        try:
            self.raster = None if self.layer is None else raster_of(self.layer)
        except InputError as error:
            self.problem = str(error)
        self.changed.emit()
