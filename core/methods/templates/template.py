"""Templates: sets of structuring elements, each with its own band and threshold."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...base.errors import InputError
from ...io.bands.roles import ROLES
from .expression import Expression
from .shapes import Offsets, Shape

TYPES = ("erosion", "dilation")
UNITS = ("pixel", "metre")
MAX_ELEMENTS = 256
MAX_ORIENTATIONS = 360
MAX_SCALES = 32
SCALE_LIMITS = (0.001, 1000)


@dataclass(frozen=True)
class Element:
    """One condition on the pixels under a shape.

    Attributes
    ----------
    type
        ``"erosion"``: all are at least the threshold. ``"dilation"``: all are at most it.
    band
        A band number, or arithmetic on bands.
    outliers
        The share of the pixels that may fail.
    range
        The low and high values that scale the valuation, in place of the band's extremes.
    heights
        One for each pixel of the shape: how much further that pixel must clear the threshold.
    """

    type: str
    band: int | str
    threshold: float
    shape: Shape
    outliers: float = 0.0
    range: tuple[float, float] | None = None
    heights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.type not in TYPES:
            raise InputError(f"The type is '{self.type}'. Use 'erosion' or 'dilation'.")
        Expression.parse(self.band)
        if not all(
            map(math.isfinite, (self.threshold, *(self.range or ()), *(self.heights or ())))
        ):
            raise InputError("The threshold, range and heights must be finite numbers.")
        if not 0 <= self.outliers < 1:
            raise InputError(
                f"'outliers' is {self.outliers:g}. Give a share from 0 to below 1: 0.1 for 10%."
            )
        if self.range is not None and not self.range[0] <= self.threshold <= self.range[1]:
            raise InputError(
                f"'range' is {list(self.range)}. Give [low, high] with the threshold between them."
            )

    @property
    def expression(self) -> Expression:
        """The parsed band."""
        return Expression.parse(self.band)


@dataclass(frozen=True)
class Template:
    """Elements that must all fit together, in one of several orientations and scales."""

    elements: tuple[Element, ...]
    orientations: int = 1
    scales: tuple[float, ...] = (1.0,)
    unit: str = "pixel"
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        for key, count, limit in (
            ("elements", len(self.elements), MAX_ELEMENTS),
            ("orientations", self.orientations, MAX_ORIENTATIONS),
            ("scales", len(self.scales), MAX_SCALES),
        ):
            if not 1 <= count <= limit:
                raise InputError(f"There are {count} {key}. Give from 1 to the limit of {limit}.")
        if not all(SCALE_LIMITS[0] <= scale <= SCALE_LIMITS[1] for scale in self.scales):
            raise InputError("Keep each scale within the limits of {} to {}.".format(*SCALE_LIMITS))
        if self.unit not in UNITS:
            raise InputError(f"The unit is '{self.unit}'. Use 'pixel' or 'metre'.")
        for number, element in enumerate(self.elements, start=1):
            try:
                self._check_shape(element)
            except InputError as error:
                raise InputError(f"Element {number}: {error}") from None

    @property
    def roles(self) -> set[str]:
        """The band roles that the elements use."""
        return {name for element in self.elements for name in element.expression.names} & {*ROLES}

    def _check_shape(self, element: Element) -> None:
        if isinstance(element.shape, Offsets):
            count = len(element.shape.offsets)
        elif self.unit == "pixel":
            count = len(element.shape.pixels())
        elif element.heights is None:
            return
        else:
            raise InputError(
                "In metres, the number of a shape's pixels depends on the raster, so 'heights' "
                "needs a shape of the kind 'offsets'."
            )
        if element.heights is not None and len(element.heights) != count:
            raise InputError(
                f"There are {len(element.heights)} heights for {count} pixels. Give one for each."
            )
