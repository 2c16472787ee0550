"""The nearest thing to each algorithm in other tools, from file to file on the cases' inputs.

They hold the whole scene in memory, write with our compression, and take no care of nodata.
"""

import shutil
import subprocess

import cv2
import diplib
import numpy as np
from osgeo import gdal, ogr
from scipy import ndimage
from skimage import filters, measure, segmentation
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import confusion_matrix

from morphospec.core import Raster
from morphospec.core.io.raster.writer import COMPRESSION
from morphospec.core.methods.templates.template_file import load_template

from ..support import files
from .class_maps import forest_classes
from .hit_or_miss import composed, with_opencv
from .measure import timed


def fastest_peer(name, folder, image):
    """Return the name and the seconds of the quickest, or None if nothing is comparable."""
    scene = Scene(folder, image)
    times = []
    for label, peer in PEERS.get(name, ()):
        if "Orfeo" not in label or shutil.which("otbcli"):
            seconds, _ = timed(lambda: peer(scene), 1)
            if seconds < 3:
                seconds, _ = timed(lambda: peer(scene), 3 if seconds > 0.5 else 9)
            times.append((seconds, label))
    return min(times)[::-1] if times else None


class Scene:
    def __init__(self, folder, image):
        self.folder, self.image = folder, image

    def read(self, name=None, bands=None):
        dataset = gdal.Open(str(self.folder / name if name else self.image))
        return dataset.ReadAsArray(band_list=bands)

    def write(self, values):
        options = [*COMPRESSION, "NUM_THREADS=ALL_CPUS", "INTERLEAVE=BAND"]
        files.write_raster(self.folder / "peer.tif", values, options=options)

    def points(self, name):
        """Return the rows and columns of a layer's points, and their attributes."""
        shapes, attributes = zip(*files.read_vector(self.folder / name))
        pixels = Raster(self.image).grid.to_pixel([shape.GetPoint_2D() for shape in shapes])
        return tuple(pixels.astype(int).T[::-1]), attributes

    def markers(self, shape):
        pixels, attributes = self.points("training.gpkg")
        markers = np.zeros(shape, np.uint32)
        markers[pixels] = np.arange(len(attributes)) + 1
        return markers

    def vectors(self):
        return ogr.GetDriverByName("GPKG").CreateDataSource(str(self.folder / "peer.gpkg"))


def footprint(outer, inner=0):
    distance = np.hypot(*np.mgrid[-outer : outer + 1, -outer : outer + 1])
    return np.uint8((inner <= distance) & (distance <= outer))


def spectra_of(values):
    return values.reshape(len(values), -1).T.astype(np.float32)


def beucher(values):
    ranges = (cv2.morphologyEx(band, cv2.MORPH_GRADIENT, footprint(1)) for band in values)
    return np.sqrt(sum(np.float32(band) ** 2 for band in ranges))


def match(scene):
    scene.write(composed(scene.read(), load_template(scene.folder / "template.json"), with_opencv))


def grey_match(scene):
    band = scene.read(bands=[4])
    contrast = cv2.subtract(cv2.erode(band, footprint(1)), cv2.dilate(band, footprint(4, 3)))
    scene.write(np.float32(contrast))


def threshold_contours(scene):
    green, nir = np.float32(scene.read(bands=[2, 4]))
    index = (green - nir) / (green + nir)
    dataset = scene.vectors()
    layer = dataset.CreateLayer("coast")
    layer.StartTransaction()
    for line in measure.find_contours(index, filters.threshold_otsu(index)):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(files.line_wkt(files.to_map(line))))
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def principal_components(scene):
    values = scene.read()
    scene.write(PCA(3).fit_transform(spectra_of(values)).T.reshape(3, *values.shape[1:]))


def k_means(scene):
    values = scene.read()
    spectra = spectra_of(values)
    means = KMeans(5, n_init=3, random_state=0).fit(spectra[:: len(spectra) // 20_000])
    scene.write(np.uint8(means.predict(spectra)).reshape(values.shape[1:]))


def exact_contour_probability(scene):
    """With no realisations, DIPlib computes the probability for uniform points in closed form."""
    for band in scene.read():
        diplib.StochasticWatershed(ndimage.morphological_gradient(band, 3), band.size // 2664, 0)


def seeded_watershed(scene):
    relief, flags = scene.read("relief.tif"), {"labels", "no gaps"}
    labels = diplib.SeededWatershed(relief, scene.markers(relief.shape), None, 1, -1, 0, flags)
    scene.write(np.asarray(labels))


def marker_watershed(scene):
    relief = scene.read("relief.tif")
    scene.write(segmentation.watershed(relief, scene.markers(relief.shape).astype(np.int32)))


def basin_means(scene):
    values = scene.read()
    labels = np.asarray(diplib.Watershed(beucher(values), None, 1, 0, 0, {"labels"}))
    areas = np.bincount(labels.ravel()).clip(1)
    means = [np.float32(np.bincount(labels.ravel(), band.ravel()) / areas) for band in values]
    scene.write(np.array([mean[labels] for mean in means]))


def flood_fill(scene):
    band = scene.read(bands=[4])
    seed = tuple(int(axis[0]) for axis in scene.points("markers.gpkg")[0])
    scene.write(np.uint8(segmentation.flood(band, seed, connectivity=1, tolerance=400)))
    mask, dataset = gdal.Open(str(scene.folder / "peer.tif")), scene.vectors()
    layer = dataset.CreateLayer("object", mask.GetSpatialRef())
    layer.StartTransaction()
    gdal.Polygonize(mask.GetRasterBand(1), mask.GetRasterBand(1), layer, -1)
    layer.CommitTransaction()


def erosion(scene):
    scene.write(np.array([cv2.erode(band, footprint(5)) for band in scene.read()]))


def norms(scene):
    values = np.float32(scene.read())
    scene.write(np.sqrt(np.einsum("bij,bij->ij", values, values)))


def forest(scene):
    pixels, attributes = scene.points("training.gpkg")
    scene.write(forest_classes(scene.read(), *pixels, [row["kind"] for row in attributes]))


def vote(scene):
    classes, segments = scene.read("classes.tif"), scene.read("sw.tif")
    shape = int(segments.max()) + 1, int(classes.max()) + 1
    counts = np.bincount((segments * shape[1] + classes).ravel(), minlength=np.prod(shape))
    scene.write(np.uint8(counts.reshape(shape).argmax(axis=1))[segments])


def confusion(scene):
    confusion_matrix(*(scene.read(name).ravel() for name in ("classes.tif", "out.tif")))


def orfeo(application, options):
    def run(scene):
        names = {"image": scene.image, "folder": scene.folder}
        words = [word.format(**names) for word in options.split()]
        subprocess.run([f"otbcli_{application}", *words], check=True, capture_output=True)

    return run


_SEGMENTATION = "-in {image} -mode raster -mode.raster.out {folder}/peer.tif uint32 -filter "
_CONFUSION = "-in {folder}/out.tif -ref.raster.in {folder}/classes.tif -out {folder}/peer.csv"
PEERS = {
    "hitormiss": [("OpenCV", match)],
    "greyhitormiss": [("OpenCV", grey_match)],
    "coastline": [("scikit-image, contours of a threshold", threshold_contours)],
    "factoranalysis": [
        ("scikit-learn, PCA", principal_components),
        (
            "Orfeo ToolBox, PCA",
            orfeo("DimensionalityReduction", "-in {image} -nbcomp 3 -out {folder}/peer.tif"),
        ),
    ],
    "cluster": [("scikit-learn, k-means", k_means)],
    "contourprobability": [("DIPlib, exact mode", exact_contour_probability)],
    "gradient": [("OpenCV", lambda scene: scene.write(beucher(scene.read())))],
    "watershed": [("DIPlib", seeded_watershed), ("scikit-image", marker_watershed)],
    "stochasticwatershed": [
        (f"Orfeo ToolBox, {method}", orfeo("Segmentation", _SEGMENTATION + method))
        for method in ("meanshift", "watershed")
    ],
    "segment": [("Orfeo ToolBox, meanshift", orfeo("Segmentation", _SEGMENTATION + "meanshift"))],
    "mosaic": [("DIPlib", basin_means)],
    "fusion": [("scikit-image, flood of one band", flood_fill)],
    "extractobject": [("scikit-image, flood of one band", flood_fill)],
    "morphology": [("OpenCV", erosion)],
    "ordering": [("numpy", norms)],
    "endmembers": [
        (
            "Orfeo ToolBox, VCA",
            orfeo("VertexComponentAnalysis", "-in {image} -ne 4 -outendm {folder}/peer.tif"),
        )
    ],
    "classify": [("scikit-learn, random forest", forest)],
    "regionvote": [("numpy", vote)],
    "accuracy": [
        ("scikit-learn", confusion),
        ("Orfeo ToolBox", orfeo("ComputeConfusionMatrix", _CONFUSION)),
    ],
}
