"""The defaults that several methods share. Each method's own are in its ``options.py``.

The public functions and the dialogs both read them from there, and the reference is written from
the dialogs. Of a choice of words, the first is the default. These modules import no optional
package, since QGIS loads them to list the algorithms.
"""

BAND = 1
SEED = 0
ZEROS = ("auto", "keep", "nodata")
DATE_ORDERS = ("auto", "day-first", "month-first")
# A map of classes is one byte a pixel, with 0 for nodata.
MAX_CLASSES = 255
# The field that numbers the clicks, across seeds and background clicks.
ORDER_FIELD = "order"

# Of an object's centreline.
# In widths of the trunk. A higher one prunes more bumps of the bank, and more short tributaries.
SPUR = 1.0
# In pixels. A higher one takes the centreline through more boats, and more real islands.
MIN_ISLAND = 16
