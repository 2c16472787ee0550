"""The defaults that several methods share. Each method's own are in its ``options.py``.

The public functions and the dialogs both read them from there, and the reference is written from
the dialogs. Of a choice of words, the first is the default. These modules import no optional
package, since QGIS loads them to list the algorithms.
"""

BAND = 1
SEED = 0
ZEROS = ("auto", "keep", "nodata")
