"""Generated objects whose right outline is plain, and a user who clicks on them."""

import numpy as np
from scipy import ndimage

from morphospec.core import Progress
from morphospec.core.base.window import Window
from morphospec.core.io.raster.reader import as_raster
from morphospec.core.methods.objects.jobs._extractor import Extractor
from morphospec.core.methods.objects.jobs._patch_finder import PatchFinder
from morphospec.core.ops.graph.runs import Runs
from morphospec.core.runner.steps.marks import Mark
from morphospec.core.runner.workspace import Workspace

SHAPES = ("rectangle", "lake", "river", "thread", "sea", "lake and stream", "corner", "crossing")
LOOKS = ("clean", "drifting", "mottled", "noisy", "speckled", "rough")
EIGHT = np.ones((3, 3))


class Clicker:
    """Clicks on a raster one after the other, as the panel does."""

    def __init__(self, raster, view=None):
        raster = as_raster(raster)
        self.shape, self.view = raster.grid.shape, view
        self._extractor = Extractor(
            PatchFinder(Workspace(), raster.select(raster.spectral_numbers))
        )
        self.marks, self.result = [], None

    def mask_of(self, marks):
        self.result = self._extractor.extract(marks, None, Progress(), self.view)
        return self.result.state.pixels.mask(Window(0, 0, *self.shape))

    def click(self, pixel, is_seed=True):
        self.marks.append(_mark(pixel, is_seed, len(self.marks)))
        return self.mask_of(self.marks)

    def without_order(self, seeds, background):
        sides = (True, seeds), (False, background)
        return self.mask_of([_mark(pixel, side, None) for side, own in sides for pixel in own])


def _mark(pixel, is_seed, order):
    return Mark(bool(is_seed), Runs.of_window(Window(int(pixel[0]), int(pixel[1]), 1, 1)), order)


def largest_patch(mask):
    labels = ndimage.label(mask, EIGHT)[0]
    return labels == np.bincount(labels[mask]).argmax()


def depth_in(mask):
    depth = np.zeros(mask.shape)
    for box in ndimage.find_objects(mask.view(np.uint8)):
        depth[box] = ndimage.distance_transform_edt(np.pad(mask[box], 1))[1:-1, 1:-1]
    return depth


def deepest(mask):
    """Return the middle one of the deepest pixels."""
    depth = depth_in(mask)
    pixels = np.argwhere(depth == depth.max())
    return tuple(pixels[len(pixels) // 2])


def _blotches(rng, side, sigma, count=1):
    field = ndimage.gaussian_filter(rng.normal(size=(count, side, side)), (0, sigma, sigma))
    return field / field.std()


def _shape(name, rng, u, v):
    side, pick = len(u), rng.uniform
    if name == "rectangle":
        return (abs(u) < side * pick(0.06, 0.35)) & (abs(v) < side * pick(0.06, 0.35))
    if name == "lake":
        radius = side * pick(0.1, 0.4) * (1 + 0.15 * _blotches(rng, side, side / 12)[0])
        island = np.hypot(u - side / 10, v) < side / 25 * rng.integers(2)
        return (np.hypot(u, v * pick(1, 2)) < radius) & ~island
    if name == "river":
        return abs(v - side / 8 * np.sin(u / side * pick(0, 12))) < pick(2, side / 12)
    if name == "thread":
        bends = pick(0, 9) * rng.integers(2)
        offset = v - 0.3 - side / 10 * np.sin(u / side * bends)
        return abs(offset) / np.hypot(1, bends / 10 * np.cos(u / side * bends)) < pick(0.5, 1.1)
    if name == "sea":
        return v + side / 15 * _blotches(rng, side, side / 10)[0] < side * pick(-0.2, 0.8)
    if name == "lake and stream":
        stream = abs(v - side / 12 * np.sin(u / side * 9 + 2.25)) < pick(1, 4)
        return (np.hypot(u + side / 4, v) < side / 7) | (stream & (u > -side / 4))
    if name == "corner":
        return (abs(u) < side * 0.3) & (abs(v) < side * 0.3) & ((u < 0) | (v < 0))
    return np.minimum(abs(u), abs(v)) < side / 40 + 1


def generated_object(shape, look, seed, side=None):
    """Return an image and the mask of the one object in it."""
    rng = np.random.default_rng([SHAPES.index(shape), LOOKS.index(look), seed])
    side, bands = side or int(rng.choice([64, 128, 200, 320])), int(rng.choice([1, 3, 4, 6]))
    y, x = np.indices((side, side)) - side / 2
    angle = rng.uniform(0, np.pi) if rng.random() < 0.7 else rng.choice([0, np.pi / 2, np.pi / 4])
    u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    truth = largest_patch(_shape(shape, rng, u, v))
    ground, step = rng.uniform(800, 2000, (bands, 1, 1)), rng.normal(size=(bands, 1, 1))
    step *= 500 / np.abs(step).max()
    noise = rng.normal(size=(bands, side, side))
    if look == "speckled":
        looks, means = rng.choice([1, 2, 4]), rng.permutation([200, rng.uniform(600, 1500)])
        image = np.where(truth, *means) * rng.gamma(looks, 1 / looks, noise[:2].shape)
    elif look == "rough":
        image = ground + noise * np.where(truth, *rng.permutation([20, rng.uniform(100, 250)]))
    else:
        parcels = ((u + 1e4) // (side / 4) * 7 + (v + 1e4) // (side / 3)).astype(int) % 23
        land = rng.uniform(-150, 150, (bands, 23))[:, parcels] * rng.integers(2)
        is_mixed = shape != "thread" and rng.random() < 0.4
        share = ndimage.gaussian_filter(truth * 1.0, 0.5 * is_mixed)
        image = ground + land * (1 - share) + step * share
        if look == "clean":
            image += noise * rng.choice([0, 2, 15])
        elif look == "drifting":
            image += noise * rng.uniform(20, 50) + 0.4 * step * share * u / side
        elif look == "mottled":
            strength = np.where(truth, rng.uniform(5, 50), rng.uniform(20, 80))
            image += noise * 15 + strength * _blotches(rng, side, rng.uniform(1, 4), bands)
        else:
            image += noise * rng.uniform(100, 250)
    return image.astype(np.float32), truth


def hedged_fields(seed, side=220):
    """Return fields of one crop that only thin hedges part, the middle one, and a neighbour."""
    rng = np.random.default_rng(seed)
    middles = rng.uniform(0, side, (rng.integers(8, 30), 2, 1, 1))
    labels = np.linalg.norm(np.indices((side, side)) - middles, axis=1).argmin(axis=0)
    hedges = ndimage.morphological_gradient(labels, 2 + (seed % 3 == 0)) > 0
    lines = ndimage.gaussian_filter(hedges * rng.choice([-1, 1]) * rng.uniform(15, 50), 0.6)
    middle = labels == labels[side // 2, side // 2]
    beside = labels == np.bincount(labels[ndimage.binary_dilation(middle) & ~middle]).argmax()
    return 100 + lines + rng.normal(0, 3, (3, side, side)), middle & ~hedges, beside & ~hedges


def as_radar(image, water, rng):
    """Return a real scene as two noisy polarisations would show it: in decibels, or as power."""
    bands = np.nan_to_num(image.astype(np.float32))
    wet, dry = (np.median(bands[:, side], axis=1) for side in (water, ~water))
    band = ((dry - wet) / bands.std(axis=(1, 2))).argmax()
    dryness = ((bands[band] - wet[band]) / (dry[band] - wet[band])).clip(-0.3, 1.3)
    # Four looks, whose speckle spans two pixels as in a product of Sentinel-1.
    echoes = ndimage.gaussian_filter(rng.normal(size=(2, 8, *water.shape)), (0, 0, 0.9, 0.9))
    decibels = rng.uniform(8, 14) * dryness - 22 + 10 * np.log10((echoes**2).mean(axis=1))
    return (decibels if rng.random() < 0.7 else 10 ** (decibels / 10)).astype(np.float32)


def plain_kinds():
    """Yield the shapes and looks that go together: a thin part needs contrast in each pixel."""
    for shape in SHAPES:
        is_thin = shape in ("thread", "lake and stream")
        yield from ((shape, look) for look in LOOKS[: 3 if is_thin else None])


def painted_on(image, rng, ranks=(0.002, 0.998)):
    """Paint a thin, winding line that fades in places, in a colour of some rank in brightness.

    Return the image, the line's pixels, and those that it tints.
    """
    side, spectra = min(image.shape[1:]), image.reshape(len(image), -1).astype(float)
    sigmas = np.exp(rng.uniform(2.5, 5.2)), 30
    bends, fading = (ndimage.gaussian_filter1d(rng.normal(size=8 * side), s) for s in sigmas)
    angles = rng.uniform(0, np.pi) + rng.uniform(0.5, 0.9) * bends / bends.std()
    way = np.cumsum([np.sin(angles), np.cos(angles)], axis=1) / 4
    way = (way - way[:, 4 * side, None] + side / 2).round().astype(int)
    is_on, share = ((way >= 0) & (way < side)).all(axis=0), np.zeros(image.shape[1:])
    widths = rng.uniform(0.7, 2.5) * np.exp(0.4 * fading / fading.std())
    np.add.at(share, tuple(way[:, is_on]), widths[is_on] / 4)
    colour = spectra[:, np.argsort(spectra.sum(axis=0))[int(rng.choice(ranks) * spectra.shape[1])]]
    mixed = ndimage.gaussian_filter(share, 0.6).clip(0, 1)
    line = (mixed > 0.1) & (2 * mixed >= ndimage.maximum_filter(mixed, 3))
    return np.float32(image + mixed * (colour[:, None, None] - image)), line, mixed > 0.1
