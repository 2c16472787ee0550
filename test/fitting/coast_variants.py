"""Random variants of a labelled scene: other crops, pixels, waters, shores, skies and sensors.

The few real scenes lack most of what a coast can look like. Spectra here are in reflectance, in the
order of `ROLES`, and their ranges are rough ones from the literature on each cover.
"""

import numpy as np
from scipy import ndimage
from skimage.transform import resize

from morphospec.core.ops.filters.smoothing import blur_within, smooth

from .coast_scenes import CLOUD, LAND, UNLABELLED, WATER

ROLES = ("blue", "green", "red", "nir", "swir")
# The NIR reflectance that each scene's land is scaled to.
LAND_NIR = 0.25


class Variant:
    """`veil` is where cloud or its shadow may explain a wrong edge. `valid` may be nearly empty."""

    def __init__(self, scene, rng):
        self.rng, self.roles = rng, [role for role in ROLES if role in scene.bands]
        self.is_overcast = scene.sky == "overcast"
        self._cut(scene)
        self.veil = np.full(self.valid.shape, scene.sky != "clear")
        is_clear = scene.sky == "clear" and self.valid.sum() > 500
        is_wet = is_clear and self.is_water.any()
        is_coast = is_wet and np.count_nonzero(self.labels == LAND) > 50
        # The Chinese outlines are too rough to paint along, and their ports are as white as cloud.
        is_rough = "china" in scene.name
        is_exact = is_coast and not is_rough
        self.is_painted = np.zeros_like(self.valid)
        for chance, paint in (
            (0.45 * is_wet, self._colour_the_water),
            (0.3 * is_exact, self._lay_a_beach),
            (0.2 * is_exact, self._lay_a_beach),
            (0.1 * is_exact, self._show_the_bottom),
            (0.4 * is_exact, self._raise_surf),
            (0.3 * is_wet, self._build_moles),
            ((0.12 if is_rough else 0.35) * is_clear, self._cast_clouds),
            (0.15 * is_clear, self._cast_shadows),
            (0.06 * is_exact * ("swir" in self.roles), self._let_it_snow),
            (0.2, self._add_haze),
            (0.5, self._miscalibrate),
            (0.25, self._add_noise),
            (0.4 * ("swir" in self.roles) * (self.metres < 15), self._resample_swir),
        ):
            if rng.random() < chance:
                paint()
        self.values = np.float32(self.values * self.valid)
        self.labels *= self.valid

    def bands(self, *roles):
        return self.values[[self.roles.index(role) for role in roles]]

    def _cut(self, scene):
        rng, labels, shape = self.rng, scene.labels, np.array(scene.valid.shape)
        zoom = np.clip(scene.metres / self._spread(8, 60), 0.33, 2) if rng.random() < 0.3 else 1
        zoom = scene.metres / rng.uniform(6, 12) if scene.metres < 8 else zoom
        zoom = 1 if shape.min() * zoom < 40 else zoom
        side = int(self._spread(64, 450) / zoom)
        coast = np.argwhere(np.diff(scene.is_water[::4, ::4]) & scene.valid[::4, 4::4]) * 4
        centre = rng.integers(shape)
        if len(coast) and rng.random() < 0.8:
            centre = coast[rng.integers(len(coast))] + rng.integers(-side // 2, side // 2, 2)
        offshore = ndimage.distance_transform_cdt(scene.is_water[::4, ::4]) * scene.valid[::4, ::4]
        if offshore.max() > 12 and rng.random() < 0.15:
            centre = 4 * rng.choice(np.argwhere(offshore > 12))
            side = min(side, 8 * offshore[tuple(centre // 4)])
        top, left = np.clip(centre - side // 2, 0, np.maximum(shape - side, 0))
        window = np.s_[top : top + side, left : left + side]

        some = np.array([scene.bands[role][::2, ::2] for role in self.roles])
        black = np.percentile(some[:, scene.valid[::2, ::2]], 0.5, axis=1).min()
        nir = scene.bands["nir"]
        land = nir[labels == LAND] if np.count_nonzero(labels == LAND) > 20 else nir.max()
        gain = LAND_NIR / (np.percentile(land, 70) - black)

        def cut(image):
            image = np.float32(image[window])
            size = (np.array(image.shape) * zoom).astype(int)
            return image if zoom == 1 else resize(image, size, order=1, mode="edge")

        self.values = np.array([(cut(scene.bands[role]) - black) * gain for role in self.roles])
        self.valid, self.is_water = cut(scene.valid) > 0.999, cut(scene.is_water) > 0.5
        self.labels = np.uint8(
            sum(own * (cut(labels == own) > 0.7) for own in (LAND, WATER, CLOUD))
        )
        self.metres = scene.metres / zoom
        self._sea = blur_within(self.is_water, 0.6)

    def _spread(self, low, high):
        return np.exp(self.rng.uniform(np.log(low), np.log(high)))

    def _spectrum(self, *values):
        """Return a spectrum, with each band that is given as a range drawn from it."""
        drawn = [self.rng.uniform(*own) if isinstance(own, tuple) else own for own in values]
        return np.float32([drawn[ROLES.index(role)] for role in self.roles])[:, None, None]

    def _noise(self, sigma):
        """Return smooth noise of mean 0 and deviation 1."""
        (rows, cols), step = self.valid.shape, max(int(sigma / 2), 1)
        noise = blur_within(
            self.rng.normal(size=(rows // step + 4, cols // step + 4)), sigma / step
        )
        if step > 1:
            noise = blur_within(noise.repeat(step, 0).repeat(step, 1)[:rows, :cols], step / 2)
        noise = noise[:rows, :cols]
        return (noise - noise.mean()) / (noise.std() + 1e-9)

    def _fractal(self, metres):
        sigmas = np.maximum(metres / self.metres / 2 ** np.arange(4), 0.7)
        return sum(self._noise(sigma) / 2**octave for octave, sigma in enumerate(sigmas)) / 1.15

    def _cover(self, share, spectrum):
        self.values = self.values + share * (spectrum - self.values)

    def _colour_the_water(self):
        uniform = self.rng.uniform
        silt = self._spectrum(0.4, 0.8, 1, (0.3, 1), (0, 0.1)) * uniform(0.02, 0.14)
        algae = self._spectrum(0.2, 0.7, 0.3, (0.7, 3), (0, 0.15)) * uniform(0.01, 0.06)
        reef = self._spectrum(0.8, 1, (0.15, 0.7), (0, 0.1), 0) * uniform(0.03, 0.2)
        glint = self._spectrum(1, 1, (1, 1.3), (1, 1.5), (0.5, 1.1)) * uniform(0.01, 0.07)
        colour, patchiness = ((silt, 1), (algae, 1), (reef, 3), (glint, 1))[self.rng.integers(4)]
        patches = uniform(0, 0.6) * patchiness * self._fractal(self._spread(150, 900))
        self.values = self.values + colour * (uniform(0, 1.2) + patches).clip(0, 1.2) * self._sea

    def _lay_a_beach(self):
        inland = ndimage.distance_transform_edt(~self.is_water)
        width = self._spread(20, 300) / self.metres + self.rng.random() * self._noise(10)
        share = (1 - self._sea) * (width - inland).clip(0, 1)
        sand = self._spectrum((0.6, 0.95), 1, (1.03, 1.25), (1.1, 1.5), (0.65, 1.7))
        grain = 1 + self.rng.uniform(0, 0.06) * self._noise(1)
        self._cover(share, sand * self._spread(0.04, 0.4) * grain)
        self.labels[share > 0.6] = LAND
        self.is_painted |= share > 0.6
        if self.rng.random() < 0.3:
            self._cast_shadows()

    def _show_the_bottom(self):
        """Lay sand bars under clear shallows. The water takes the infrared first, and then red."""
        offshore = ndimage.distance_transform_edt(self.is_water | ~self.valid) * self.metres
        depth = 0.1 + offshore / self._spread(50, 1500) * np.exp(0.6 * self._fractal(120))
        sand = self._spectrum((0.7, 0.95), 1, (1.03, 1.25), 1.3, 1.4) * self._spread(0.1, 0.4)
        self._cover(self._sea * np.exp(-depth * self._spectrum((0.15, 0.5), 0.2, 1, 8, 60)), sand)

    def _raise_surf(self):
        uniform = self.rng.uniform
        offshore = ndimage.distance_transform_edt(self.is_water | ~self.valid) * self.metres
        waves = 0.35 * self._fractal(25) + 0.3 * np.sin(offshore / uniform(10, 30))
        zone = ((1 - offshore / self._spread(30, 500)) / 0.3).clip(0, 1)
        share = self._sea * zone * (uniform(0.2, 0.9) + waves * uniform(0.2, 1)).clip(0, 1)
        foam = self._spectrum(1, 1, (0.92, 1), (0.65, 0.92), (0.08, 0.25)) * uniform(0.1, 0.5)
        self.values = self.values + share * foam
        self.is_painted |= share > 0.3

    def _build_moles(self):
        rng, share = self.rng, np.zeros(self.valid.shape)
        places = np.moveaxis(np.indices(share.shape), 0, -1)
        for _ in range(3):
            start, step = rng.uniform(0, share.shape), rng.normal(0, self._spread(2, 30), 2)
            along = ((places - start) @ step / (step @ step)).clip(0, 1)
            away = np.linalg.norm(places - start - along[..., None] * step, axis=-1)
            radius = max(self._spread(12, 250) / self.metres, 0.6)
            share = np.maximum(share, (radius + 0.5 - away).clip(0, 1))
        share = blur_within(share, rng.uniform(0.3, 0.8))
        bush = self._spectrum(0.03, 0.05, (0.03, 0.08), (0.15, 0.35), (0.08, 0.2))
        stone = self._spectrum(0.9, 1, (1, 1.15), (1, 1.35), (0.85, 1.6)) * rng.uniform(0.1, 0.6)
        cover = bush + (stone - bush) * np.clip(rng.uniform(-0.5, 2), 0, 1)
        self._cover(share, cover * (1 + rng.uniform(0, 0.1) * self._noise(0.8)))
        self.labels[share > 0.3], self.labels[share > 0.6] = UNLABELLED, LAND
        self.is_water &= share < 0.5
        self.is_painted |= share > 0.6

    def _hide(self, share, spectrum):
        self._cover(share, spectrum)
        self.labels[share > 0.2], self.labels[share > 0.45] = UNLABELLED, CLOUD
        self.veil |= share > 0.05

    def _cast_clouds(self):
        uniform = self.rng.uniform
        field = self._fractal(self._spread(100, 900))
        depth = (field - uniform(-1.2, 1.6)).clip(0) * self._spread(0.5, 4)
        share = blur_within(1 - np.exp(-depth), 15 / self.metres)
        if self.rng.random() < 0.7:
            self._darken(np.roll(share, self.rng.integers(-40, 40, 2), (0, 1)))
        relief = np.gradient(field, axis=0)
        shading = 1 + uniform(0, 0.12) * blur_within(relief, 1) / (relief.std() + 1e-9)
        white = self._spectrum(1, (0.95, 1), (0.95, 1.05), (1, 1.15), (0.55, 1))
        self._hide(share, white * uniform(0.3, 0.75) * shading)

    def _cast_shadows(self):
        self._darken(
            (
                (self._fractal(self._spread(150, 600)) - self.rng.uniform(-0.3, 1))
                * self._spread(3, 50)
            ).clip(0, 1)
        )

    def _darken(self, share):
        """Skylight is blue, so a shadow is deepest in the infrared."""
        light = self.rng.uniform(0.15, 0.5) ** np.linspace(self.rng.uniform(0.15, 0.8), 1.1, 5)
        self.values = self.values * (1 - share * (1 - self._spectrum(*light)))
        self.veil |= share > 0.2

    def _let_it_snow(self):
        share = (1 - self._sea) * ((self._fractal(600) + self.rng.uniform(0, 2)) * 3).clip(0, 1)
        snow = self._spectrum(1, 1, 0.98, 0.87, 0.1) * self.rng.uniform(0.6, 0.85)
        self._hide(share, snow * (1 + self.rng.uniform(0, 0.05) * self._fractal(5 * self.metres)))

    def _add_haze(self):
        share = (self.rng.uniform(0.02, 0.35) * (1 + 0.25 * self._fractal(1500))).clip(0, 0.5)
        self._cover(share, 0.45 * self._spectrum(1.1, 1, 0.97, (0.85, 1.1), (0.5, 0.9)))

    def _miscalibrate(self):
        """Give each band a gain and the air's own light, as digital numbers have."""
        visible = self._spread(1, 8) if self.rng.random() < 0.15 else 1
        gains = np.exp(self.rng.normal(0, 0.12, 5)) * [visible, visible, visible, 1, 1]
        air = self._spectrum(1.6, 1, 0.6, 0.2, 0) * self.rng.uniform(-0.02, 0.06)
        self.values = self.values * self._spectrum(*gains) + air

    def _resample_swir(self):
        self.values[-1] = np.nan_to_num(smooth(self.values[-1], self.valid, 1))

    def _add_noise(self):
        self.values = self.values + self.rng.normal(
            0, self._spread(0.001, 0.025), self.values.shape
        )
