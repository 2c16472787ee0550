"""From markers to the object's pixels: what the fusion algorithm and its live preview share."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple, Union

import numpy as np

from ....base.errors import InputError
from ....base.progress import Progress
from ....base.window import Source, Window, trim
from ....io.raster.reader import Raster
from ....io.raster.sampling import sample_windows
from ....io.vector.features import Features, features_on
from ....ops.graph.runs import Runs
from ....runner.pool import run_cancellable
from ....runner.steps.marking import MarkedPixels, mark_pixels
from ....runner.steps.spectra import BandNumbers, band_numbers, select_spectra
from ....runner.workspace import Workspace
from .. import edge
from ..flatness import Flatness
from ..options import REFINE_EDGE
from ..seeded_region_growing import GrownRegions, SeedPieces, closed_to, grow
from ..surroundings import MOST_SAMPLES, SampledPieces, SampleNeighbourhood, evenly
from ..thin_features import NOISE_REACH, is_stray
from ..tolerance import derive_tolerance, like_the_majority, like_the_object
from ..tolerance_text import parse_tolerance, per_band, rounded
from ..warm_up import warm_up
from ._lazy_mosaic import LazyMosaic
from .mosaic import has_labels

Tolerance = Union[str, float, Sequence[float], np.ndarray]

# The samples round which the tolerance is derived, and flatness is judged.
_MOST_WINDOWS = 8
# The windows for the tolerance together cover about a square of twice this side.
_NEIGHBOURHOOD_RADIUS = 256
# How many ever narrower tolerances are tried, to stop short of the background samples.
_NARROWINGS = 8
# Flatness is judged so many pixels round a marker.
_FLATNESS_RADIUS = 64


class PixelsByRole(NamedTuple):
    """The marked pixels, each kind in reading order."""

    markers: MarkedPixels
    objects: MarkedPixels
    background: MarkedPixels

    @property
    def starts(self) -> MarkedPixels:
        """What the object grows from: the markers or, failing any, the object samples."""
        return self.markers if len(self.markers.rows) else self.objects

    def check(self) -> None:
        """Refuse samples that say nothing, or contradict each other."""
        if not len(self.starts.rows):
            raise InputError("There is nothing to grow from. Give 'Markers' or a 'Point'.")
        if np.isin(_keys(self.background), np.r_[_keys(self.markers), _keys(self.objects)]).any():
            raise InputError(
                "The object and background samples cannot be told apart: some mark the same "
                "pixel. Move the background samples off the object and its markers."
            )


class Grown(NamedTuple):
    """An object's pixels, and the tolerance in each band that gave them."""

    pixels: Runs
    tolerance: np.ndarray


class Fuser:
    """Grows objects in one raster. It keeps the mosaic's tiles, so a further object is quick.

    A result never depends on what was grown before.
    """

    def __init__(
        self, work: Workspace, raster: Raster, bands: BandNumbers | None, progress: Progress
    ) -> None:
        compiling, selecting = progress.split(1, 1)
        # Growth runs on the calling thread, where compiling could not be cancelled.
        run_cancellable(warm_up, compiling)
        self._work, self.grid = work, raster.grid
        self._offered = band_numbers(bands) or raster.data_numbers
        self.selection = select_spectra(work, raster, bands, selecting)
        self.mosaic = LazyMosaic(work, self.selection)

    def tolerance_of(self, given: Tolerance) -> np.ndarray:
        """Return a tolerance for each band used."""
        used = [band.number for band in self.selection.bands]
        numbers = parse_tolerance(given, len(used)) if isinstance(given, str) else np.ravel(given)
        return per_band(numbers, self._offered, used)

    def mark(
        self,
        markers: Features | None,
        objects: Features | None,
        background: Features | None,
        progress: Progress,
    ) -> PixelsByRole:
        """Find the pixels under the features."""
        subjects = ("markers", "object samples", "background samples")
        parts = progress.split(1, 1, 1)
        seeds, inside, outside = map(self._mark, (markers, objects, background), subjects, parts)
        return PixelsByRole(seeds, inside, outside)

    def grow(
        self,
        samples: PixelsByRole,
        tolerance: np.ndarray | None,
        progress: Progress,
        *,
        drop_outliers: bool = False,
        refine_edge: bool = REFINE_EDGE,
    ) -> Grown:
        """Grow the object, with a tolerance taken from the samples if none is given."""
        growing, refining = progress.split(3, 1)
        samples.check()
        has_classes = self._choose_pieces(samples.starts)
        if has_classes and tolerance is None:
            tolerance = np.zeros(self.selection.count)
        graph = self.mosaic.graph
        # How far the object goes is not known, so progress is the share of the raster built.
        waiting = Progress(
            on_warning=progress.warn,
            is_cancelled=lambda: not growing.try_advance_to(len(graph.tiles) / len(graph.windows)),
        )
        markers, objects, background = samples.starts, samples.objects, samples.background
        if drop_outliers:
            markers, objects = (self._majority(marks, waiting) for marks in (markers, objects))
            dropped = len(samples.starts.rows) - len(markers.rows)
            progress.info(f"{dropped} marked pixels are unlike the majority, and are left out.")
        excluded = self.mosaic.pieces_at(background.rows, background.cols, waiting)
        regions, used = self._regions(markers, objects, excluded, tolerance, waiting)
        kept = self._without_strays(markers, regions, used, waiting)
        if len(kept.rows) < len(markers.rows):
            markers, objects = kept, objects if len(samples.markers.rows) else kept
            regions, used = self._regions(markers, objects, excluded, tolerance, waiting)
        if np.isin(excluded, self._seeds(markers, waiting).pieces).any():
            progress.warn(
                "A background sample is in the same piece of the mosaic as a marker, so only its "
                "own pixels are left out. Move it further from the object."
            )
        fixed_pixels = Runs.of_pixels(*markers[:2]), Runs.of_pixels(*background[:2])
        # Classes have no mixed pixels.
        is_refined = refine_edge and not has_classes and used.any()
        pixels = self._pixels(regions, used if is_refined else None, fixed_pixels, refining)
        return Grown(pixels, used)

    def spectra_of(self, marks: MarkedPixels) -> np.ndarray:
        """Return the values ``(pixels, bands)`` of some of the marked pixels."""
        pixels = evenly(np.column_stack([marks.rows, marks.cols]), MOST_SAMPLES).tolist()
        blocks = [self.mosaic.source.read(Window(row, col, 1, 1)) for row, col in pixels]
        return np.array([block.values for block in blocks], float).reshape(-1, self.selection.count)

    def _mark(self, features: Features | None, subject: str, progress: Progress) -> MarkedPixels:
        if features is None:
            return MarkedPixels.none()
        listed, source = features_on(features, self.grid), self.mosaic.source
        marks = mark_pixels(self._work, listed, self.grid, source, subject, progress)
        return _in_reading_order(marks)

    def _choose_pieces(self, marks: MarkedPixels) -> bool:
        """Take flat zones for pieces if the raster is flat, and say whether it holds classes.

        The markers' surroundings count, since a sample of a sparse raster may see only its fill.
        """
        is_flat = has_classes = has_labels(self.selection)
        if not has_classes:
            centres = evenly(np.column_stack([marks.rows, marks.cols]), _MOST_WINDOWS).tolist()
            windows = [Window(row, col, 1, 1).grown(_FLATNESS_RADIUS) for row, col in centres]
            flatness = Flatness.in_windows(self.mosaic.source, windows)
            if flatness.is_flat:
                flatness += self._sampled_flatness
            is_flat, has_classes = flatness.is_flat, flatness.has_classes
        if is_flat != self.mosaic.is_flat:
            self.mosaic = LazyMosaic(self._work, self.selection, is_flat)
        return has_classes

    @functools.cached_property
    def _sampled_flatness(self) -> Flatness:
        blocks = self.selection.raster.block_shape
        windows = sample_windows(self.grid.shape, blocks, self.selection.count)
        return Flatness.in_windows(self.selection, windows)

    def _majority(self, marks: MarkedPixels, progress: Progress) -> MarkedPixels:
        """Leave out the marked pixels whose pieces are spectral outliers among all the marked."""
        if not len(marks.rows):
            return marks
        pieces = self.mosaic.pieces_at(marks.rows, marks.cols, progress)
        return marks.where(like_the_majority(self.mosaic.graph.nodes.means[pieces]))

    def _seeds(self, marks: MarkedPixels, progress: Progress) -> SeedPieces:
        """Make a region of each marked piece."""
        pieces, firsts = np.unique(
            self.mosaic.pieces_at(marks.rows, marks.cols, progress), return_index=True
        )
        # Numbering by the first pixel makes the order of the markers and of the tiles immaterial.
        return SeedPieces(pieces, np.argsort(np.argsort(firsts)) + 1)

    def _regions(
        self,
        markers: MarkedPixels,
        objects: MarkedPixels,
        excluded: np.ndarray,
        tolerance: np.ndarray | None,
        progress: Progress,
    ) -> tuple[GrownRegions, np.ndarray]:
        """Grow the markers' pieces, and return the regions with the tolerance used."""
        graph, seeds = self.mosaic.graph, self._seeds(markers, progress)
        build = functools.partial(self.mosaic.build, progress)
        if tolerance is None:
            known = _in_reading_order(MarkedPixels(*np.hstack([markers, objects])))
            tolerance = self._derive(known, excluded, progress)
            # A tolerance that stops short of the background can be reused without its samples.
            for narrowing in range(_NARROWINGS):
                trial = rounded(tolerance * 0.8**narrowing)
                attempt = grow(graph, build, seeds, trial, closed_to(graph, excluded[:0]))
                if not attempt.owners[np.setdiff1d(excluded, seeds.pieces)].any():
                    return attempt, trial
        return grow(graph, build, seeds, tolerance, closed_to(graph, excluded)), tolerance

    def _derive(
        self, known: MarkedPixels, background: np.ndarray, progress: Progress
    ) -> np.ndarray:
        """Estimate the tolerance from the object's `known` pixels and the background's pieces."""
        pixels = np.column_stack(np.divmod(np.unique(_keys(known)), 2**32))
        centres = evenly(pixels, _MOST_WINDOWS)
        radius = int(_NEIGHBOURHOOD_RADIUS / len(centres) ** 0.5)
        squares = [Window(row, col, 1, 1).grown(radius) for row, col in centres.tolist()]
        windows = [square.clipped(self.grid.shape) for square in squares]
        surroundings = self.mosaic.pieces_in(windows, progress)
        objects = self.mosaic.pieces_at(pixels[:, 0], pixels[:, 1], progress)
        sampled, seeds = (
            SampledPieces(objects, background, surroundings),
            self._seeds(known, progress),
        )
        neighbourhood = SampleNeighbourhood(self.mosaic.graph, sampled, seeds, progress)
        if len(background) and (is_alike := like_the_object(neighbourhood, background)).any():
            progress.warn(
                "Some background samples look just like the object: their spectra differ from it "
                "no more than its own do. They stay outside, but the edge near them is uncertain. "
                "Move them off the object, use other bands, or give a tolerance."
            )
            # They would shrink the core to nothing.
            sampled = sampled._replace(background=background[~is_alike])
            neighbourhood = SampleNeighbourhood(self.mosaic.graph, sampled, seeds, progress)
        return derive_tolerance(neighbourhood)

    def _without_strays(
        self, marks: MarkedPixels, regions: GrownRegions, tolerance: np.ndarray, progress: Progress
    ) -> MarkedPixels:
        """Leave out the points that are unlike their pieces, and would grow what lies beside them.

        A line or a polygon is judged by a few of its pixels, and so stays unless nothing else does.
        """
        tried = marks.where(evenly(np.arange(len(marks.rows)), MOST_SAMPLES))
        pieces = self.mosaic.pieces_at(tried.rows, tried.cols, progress)
        pixels = zip(tried.rows.tolist(), tried.cols.tolist())
        blocks = [self.mosaic.source.read(Window(*at, 1, 1).grown(NOISE_REACH)) for at in pixels]
        means = self.mosaic.graph.nodes.means[pieces], regions.means[regions.owners[pieces]]
        strays = np.array([is_stray(*each, tolerance) for each in zip(blocks, *means)])
        is_mostly = 2 * np.bincount(tried.owners, strays) > np.bincount(tried.owners)
        is_astray = is_mostly[tried.owners]
        if not is_astray.any():
            return marks
        first = np.argmax(is_astray & strays)
        cause = (
            f"The marked pixel in row {tried.rows[first]}, column {tried.cols[first]} is unlike "
            "the piece of the mosaic that it falls in, and would give what lies beside it. It is "
            "on an edge, or on something too thin and faint to have a piece."
        )
        remedy = (
            "Mark a wider part, use bands in which it stands out more, "
            "or use Digitise a river or road."
        )
        if is_astray.all():
            raise InputError(f"{cause} {remedy}")
        points = np.flatnonzero(np.bincount(marks.owners) == 1)
        is_dropped = np.isin(marks.owners, np.intersect1d(tried.owners[is_astray], points))
        progress.warn(f"{cause} Such points are left out, but lines and polygons are not. {remedy}")
        return marks.where(~is_dropped)

    def _pixels(
        self,
        regions: GrownRegions,
        tolerance: np.ndarray | None,
        fixed_pixels: tuple[Runs, Runs],
        progress: Progress,
    ) -> Runs:
        """Return the regions' pixels. With a tolerance, their edge is refined.

        `fixed_pixels` are the markers, which stay inside, and the background samples.
        """
        graph, parts = self.mosaic.graph, []
        gathering, refining = progress.split(1, 5)
        for number in gathering.each(list(graph.tiles)):
            mask = graph.mask_of(number, regions.owners)
            if mask is not None:
                parts.append(Runs.of_mask(mask, graph.windows[number]))
        pieces = Runs.union(parts)
        task = functools.partial(_finish_tile, self.mosaic.source, pieces, *fixed_pixels, tolerance)
        windows = pieces.tiles_near(1, graph.shape, self.mosaic.wide_side)
        return Runs.union(list(self.mosaic.map_tiles(task, windows, refining)))


def _keys(marks: MarkedPixels) -> np.ndarray:
    return marks.rows.astype(np.int64) << 32 | marks.cols


def _in_reading_order(marks: MarkedPixels) -> MarkedPixels:
    return marks.where(np.argsort(_keys(marks), kind="stable"))


def _finish_tile(
    source: Source,
    pieces: Runs,
    markers: Runs,
    background: Runs,
    tolerance: np.ndarray | None,
    window: Window,
) -> Runs:
    """Return the object's pixels in a tile. With a tolerance, its edge is refined."""
    wide = window.grown(edge.HALO)
    excluded = background.mask(wide)
    inside = pieces.mask(wide) & ~excluded
    if tolerance is not None and (part := edge.extent_of_edge(inside)) is not None:
        place = part._replace(row=part.row + wide.row, col=part.col + wide.col)
        fixed = markers.mask(place) | excluded[part.slices]
        block, rough = source.read(place), inside[part.slices]
        inside[part.slices] = edge.refine_edge(block, place, rough, fixed, tolerance)
    return Runs.of_mask(trim(inside, edge.HALO), window)
