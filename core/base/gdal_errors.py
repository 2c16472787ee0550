"""GDAL failures as input errors, whichever error mode the host program has chosen."""

from __future__ import annotations

import contextlib
import re
import traceback
import warnings
from collections.abc import Iterator

from osgeo import gdal

from .errors import InputError

# The exception mode is global and belongs to QGIS, so both modes are handled and neither is set.
warnings.filterwarnings("ignore", message=r"Neither \w+\.UseExceptions")
# SQLite's reason comes after the statements that failed, which can fill pages.
_SQL = re.compile(r"(?s)^sqlite3_\w+\(.*\) failed: ")


@contextlib.contextmanager
def gdal_errors(failure: str, remedy: str) -> Iterator[None]:
    """Raise ``InputError("failure: GDAL's reason. remedy")`` if GDAL fails in the block."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        yield
        ensure(gdal.GetLastErrorType() < gdal.CE_Failure)
    except RuntimeError as error:
        reason = _SQL.sub("", str(error).strip()).partition("\n")[0].rstrip(".")
        # The frames that failed would keep their files open for as long as the error lives.
        traceback.clear_frames(error.__traceback__)
        gdal.ErrorReset()  # A caller may recover, within an outer block of this kind.
        raise InputError(f"{failure}: {reason}. {remedy}") from None  # GDAL's may hold a token.
    finally:
        gdal.PopErrorHandler()


@contextlib.contextmanager
def gdal_option(name: str, value: str) -> Iterator[None]:
    """Set one of GDAL's configuration options for this thread, within the block."""
    # GDAL 3.2 gives Python only the options of the whole process.
    get_option = getattr(gdal, "GetThreadLocalConfigOption", gdal.GetConfigOption)
    set_option = getattr(gdal, "SetThreadLocalConfigOption", gdal.SetConfigOption)
    earlier = get_option(name, None)
    set_option(name, value)
    try:
        yield
    finally:
        set_option(name, earlier)


def ensure(succeeded: bool) -> None:
    """Fail as GDAL's exception mode would, for use inside :func:`gdal_errors`."""
    if not succeeded:
        raise RuntimeError(gdal.GetLastErrorMsg() or "GDAL gave no reason")
