"""Short ways to declare parameters. Each takes a help text, so that none is left without."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Definition

from ...core.base.options import SEED, ZEROS
from ...core.base.wording import ROLE_LABELS
from ...core.methods.templates.template_file import shipped_templates

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon

_MODEL_FILES = "Classifiers (*.json)"
TEMPLATE_FILES = "Templates (*.json)"
# The desktop registers its widget for templates here. Without one, QGIS shows a plain file field.
TEMPLATE_METADATA: dict[str, Any] = {}
# And here its drop-down of readable labels. Without one, QGIS shows the values that scripts pass.
CHOICE_METADATA: dict[str, Any] = {}

# The desktop puts a function here that gives the layer to offer as an image.
IMAGE_OFFERS: list[Callable[[], str | None]] = []


def advanced(*definitions: Definition) -> Sequence[Definition]:
    """Fold parameters away under the dialog's "Advanced" heading."""
    for definition in definitions:
        definition.setFlags(definition.flags() | Definition.Flag.FlagAdvanced)
    return definitions


def optional(definition: Definition) -> Definition:
    """Let a parameter with a default be left out, so that models saved before it existed run."""
    definition.setFlags(definition.flags() | Definition.Flag.FlagOptional)
    return definition


def raster(name: str, label: str, help_text: str, optional: bool = False) -> Definition:
    """Declare a raster layer."""
    return _helped(QgsProcessingParameterRasterLayer(name, label, optional=optional), help_text)


def rasters(name: str, label: str, help_text: str) -> Definition:
    """Declare an optional list of rasters."""
    kind = QgsProcessing.SourceType.TypeRaster
    return _helped(
        QgsProcessingParameterMultipleLayers(name, label, kind, optional=True), help_text
    )


def folder(name: str, label: str, help_text: str) -> Definition:
    """Declare an optional folder to read."""
    kind = QgsProcessingParameterFile.Behavior.Folder
    return _helped(QgsProcessingParameterFile(name, label, kind, optional=True), help_text)


def table_file(name: str, label: str, help_text: str) -> Definition:
    """Declare an optional table in a text file."""
    files = "Tables (*.csv *.tsv *.txt);;All files (*)"
    return _helped(
        QgsProcessingParameterFile(name, label, optional=True, fileFilter=files), help_text
    )


def field(
    name: str, label: str, help_text: str, parent: str, default: str | None = None
) -> Definition:
    """Declare a field of a source. It is optional, or older qgis_process would ignore a default."""
    return _helped(
        QgsProcessingParameterField(name, label, default, parent, optional=True), help_text
    )


def band(name: str, label: str, help_text: str, default: int | None = None) -> Definition:
    """Declare a band of INPUT."""
    # Unless it is optional, older qgis_process demands it even if it has a default.
    definition = QgsProcessingParameterBand(name, label, default, "INPUT", True)
    return _helped(definition, help_text)


def bands(help_text: str = "") -> Definition:
    """Declare BANDS, an optional choice among the bands of INPUT."""
    definition = QgsProcessingParameterBand("BANDS", "Bands", None, "INPUT", True, True)
    return _helped(
        definition,
        help_text
        or "The bands to use. By default all are, except alpha, quality, bad and empty ones.",
    )


def zeros() -> Definition:
    """Declare ZEROS, which says what the zeros of the image are."""
    help_text = (
        "How to treat a pixel that is zero in all bands. Left automatic, it is nodata, with a "
        "warning, if the zeros look like fill in an image of several bands that has no mask."
    )
    return optional(choice("ZEROS", "Zeros", help_text, ZEROS))


def seed() -> Definition:
    """Declare SEED."""
    help_text = "The same seed gives the same result, on any number of threads."
    return integer("SEED", "Random seed", help_text, default=SEED, minimum=0)


def band_roles() -> list[Definition]:
    """Declare RED, GREEN, BLUE, NIR and SWIR."""
    help_text = "Leave it unset if the band names or wavelengths say which it is."
    return [band(role.upper(), label, help_text) for role, label in ROLE_LABELS.items()]


def band_role_numbers() -> list[Definition]:
    """Declare the band roles as plain numbers, for an algorithm that takes many scenes."""
    help_text = "Its number in every scene. Leave it unset if their band names or wavelengths say."
    return [
        integer(role.upper(), label, help_text, default=None, minimum=1)
        for role, label in ROLE_LABELS.items()
    ]


def features(
    name: str,
    label: str,
    help_text: str,
    optional: bool = False,
    types: Sequence[Any] = (POINTS, LINES, POLYGONS),
) -> Definition:
    """Declare a source of features."""
    definition = QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional)
    return _helped(definition, help_text)


def known_classes(name: str, label: str) -> list[Definition]:
    """Declare features with a FIELD of classes, and a raster to give in their place."""
    return [
        features(
            name, f"{label} features", "Polygons, lines or points of known class.", optional=True
        ),
        field(
            "FIELD",
            "Class field",
            "The field that holds each feature's class, as a name or a number.",
            name,
        ),
        raster(
            f"{name}_RASTER",
            f"{label} raster",
            "In place of features: classes on the same pixels as the input. Nodata is unlabelled, "
            "and so is 0 unless nodata is another value.",
            optional=True,
        ),
    ]


def point(name: str, label: str, help_text: str) -> Definition:
    """Declare an optional point, which the dialog lets the user click."""
    return _helped(QgsProcessingParameterPoint(name, label, optional=True), help_text)


def extent(name: str, label: str, help_text: str) -> Definition:
    """Declare an optional rectangle, which the dialog lets the user drag."""
    return _helped(QgsProcessingParameterExtent(name, label, optional=True), help_text)


def product(name: str, label: str, help_text: str) -> Definition:
    """Declare a satellite product. QGIS browses for a file, and takes a typed folder too."""
    files = "Products (*.zip *.tar *.tar.gz *.tgz MTD_MSIL*.xml *_MTL.*);;"
    files += "Bands (*.tif *.tiff *.jp2);;All files (*)"
    return _helped(QgsProcessingParameterFile(name, label, fileFilter=files), help_text)


def choice(name: str, label: str, help_text: str, options: Sequence[str]) -> Definition:
    """Declare one of several words; the first is the default."""
    definition = QgsProcessingParameterEnum(
        name, label, list(options), defaultValue=options[0], usesStaticStrings=True
    )
    definition.setMetadata(CHOICE_METADATA)
    return _helped(definition, help_text)


def integer(
    name: str,
    label: str,
    help_text: str,
    default: int | None,
    minimum: int,
    maximum: int = 2**31 - 1,
) -> Definition:
    """Declare a whole number; without a default it is optional."""
    kind = QgsProcessingParameterNumber.Type.Integer
    definition = QgsProcessingParameterNumber(
        name, label, kind, default, default is None, minimum, maximum
    )
    return _helped(definition, help_text)


def number(
    name: str,
    label: str,
    help_text: str,
    default: float | None,
    minimum: float,
    maximum: float = 1e12,
) -> Definition:
    """Declare a number; without a default it is optional."""
    kind = QgsProcessingParameterNumber.Type.Double
    definition = QgsProcessingParameterNumber(
        name, label, kind, default, default is None, minimum, maximum
    )
    return _helped(definition, help_text)


def switch(
    name: str, label: str, help_text: str, default: bool = False, optional: bool = False
) -> Definition:
    """Declare a check box."""
    return _helped(QgsProcessingParameterBoolean(name, label, default, optional), help_text)


def text(name: str, label: str, help_text: str, default: str | None = None) -> Definition:
    """Declare a line of text; without a default it is optional."""
    definition = QgsProcessingParameterString(name, label, default, optional=default is None)
    return _helped(definition, help_text)


def template(name: str, label: str, help_text: str, optional: bool = False) -> Definition:
    """Declare a template file."""
    definition = QgsProcessingParameterFile(
        name, label, optional=optional, fileFilter=f"{TEMPLATE_FILES};;All files (*)"
    )
    definition.setMetadata(TEMPLATE_METADATA)
    shipped = ", ".join(shipped_templates())
    return _helped(
        definition, f"{help_text} Give a JSON file, or type a shipped one's name: {shipped}."
    )


def model(name: str, label: str, help_text: str) -> Definition:
    """Declare a saved classifier."""
    files = f"{_MODEL_FILES};;All files (*)"
    return _helped(QgsProcessingParameterFile(name, label, fileFilter=files), help_text)


def model_output(name: str, label: str, help_text: str) -> Definition:
    """Declare a classifier to save, which is skipped by default."""
    definition = QgsProcessingParameterFileDestination(name, label, _MODEL_FILES, None, True, False)
    return _helped(definition, help_text)


def pairs(name: str, label: str, help_text: str, headers: tuple[str, str]) -> Definition:
    """Declare an optional table of two columns."""
    definition = QgsProcessingParameterMatrix(name, label, 1, False, list(headers), optional=True)
    return _helped(definition, help_text)


def confidence_output() -> Definition:
    """Declare CONFIDENCE, of a map of classes."""
    help_text = "From 0 to 1. It ranks pixels, but is not a probability."
    return raster_output("CONFIDENCE", "Confidence", help_text, optional=True)


def template_output(name: str, help_text: str) -> Definition:
    """Declare a template file to write."""
    definition = QgsProcessingParameterFileDestination(name, "Template", TEMPLATE_FILES)
    return _helped(definition, help_text)


def raster_output(name: str, label: str, help_text: str, optional: bool = False) -> Definition:
    """Declare a raster to write; an optional one is skipped by default."""
    definition = QgsProcessingParameterRasterDestination(name, label, None, optional, not optional)
    return _helped(definition, help_text)


class _SceneDestination(QgsProcessingParameterRasterDestination):
    """A raster to write that is a VRT by default. QGIS offers only formats that hold pixels."""

    def clone(self) -> _SceneDestination:
        copy = _SceneDestination(self.name())
        copy.fromVariantMap(self.toVariantMap())
        return copy

    def defaultFileExtension(self) -> str:
        return "vrt"

    def createFileFilter(self) -> str:
        return "VRT files (*.vrt);;GeoTIFF files (*.tif)"

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["vrt", "tif"]

    def isSupportedOutputValue(self, value: Any, context: Any) -> tuple[bool, str]:
        # The provider would refuse a VRT. The run itself refuses other endings.
        return True, ""


def scene_output(name: str, label: str, help_text: str) -> Definition:
    """Declare a raster to write as a VRT or a GeoTIFF."""
    return _helped(_SceneDestination(name, label), help_text)


def vector_output(
    name: str, label: str, help_text: str, kind: Any, optional: bool = False
) -> Definition:
    """Declare a vector layer to write; an optional one is skipped by default."""
    definition = QgsProcessingParameterFeatureSink(name, label, kind, None, optional, not optional)
    return _helped(definition, help_text)


def table_output(name: str, label: str, help_text: str) -> Definition:
    """Declare an optional table without geometry, which the dialog makes by default."""
    kind = QgsProcessing.SourceType.TypeVector
    return _helped(QgsProcessingParameterFeatureSink(name, label, kind, None, True), help_text)


def report(name: str, help_text: str) -> Definition:
    """Declare an optional HTML report."""
    definition = QgsProcessingParameterFileDestination(
        name, "Report", "HTML files (*.html)", None, True
    )
    return _helped(definition, help_text)


def _helped(definition: Definition, help_text: str) -> Definition:
    definition.setHelp(help_text)
    return definition
