"""What the log says of the fits of a hit-or-miss transform."""

from __future__ import annotations

from ....base.progress import Progress

_NO_VALID_PIXEL = "No pixel is valid in all the bands used, so the result is all nodata."


def report_fits(
    fits: int, valid: int, halo: int, shape: tuple[int, int], progress: Progress
) -> None:
    """Log the number of fits, or warn with the reason why there can be none."""
    if not valid:
        progress.warn(_NO_VALID_PIXEL)
    elif not fits and 2 * halo >= min(shape):
        progress.warn(
            f"Nothing fits: the shapes reach {halo} pixels from their origin, in a raster of "
            f"{shape[1]}x{shape[0]}. Use smaller shapes or a larger raster."
        )
    else:
        progress.info(f"Fits at {fits} of {valid} valid pixels.")
