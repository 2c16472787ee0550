"""The USGS's shorelines of New Jersey, and how far our rates are from its own."""

import csv
import tempfile
from pathlib import Path

from osgeo import gdal

from morphospec import core

from .files import DATA

FOLDER = DATA / "change_new_jersey"
# In metres, or metres a year.
TOLERANCE = 1e-3
SIGNS = {"LRR": 1, "LCI": 1, "WLR": 1, "WCI": 1, "SCE": 1, "NSM": -1, "EPR": -1}


def differences(without=None):
    """Return the greatest difference on each transect that has rates, with or without a date."""
    with tempfile.TemporaryDirectory() as folder:
        lines, rates = str(FOLDER / "shorelines.shp"), core.InMemory()
        if without:
            lines, whole = str(Path(folder, "lines.gpkg")), lines
            gdal.VectorTranslate(lines, whole, where=f"Date_ <> '{without}'")
        options = {"date_field": "Date_", "uncertainty_field": "Uncy", "start": "sea"}
        quiet = core.Progress(on_warning=len)
        core.shoreline_change(lines, FOLDER / "transects.shp", rates, progress=quiet, **options)
    ours = {name: dict(zip(rates.fields["TransectID"], rates.fields[name])) for name in SIGNS}
    with (FOLDER / "expected.tsv").open() as file:
        rows = {
            int(r["transect_ID"]): r
            for r in csv.DictReader(file, delimiter="\t")
            if r["LRR"] != "NA"
        }
    return {
        number: max(
            abs(sign * ours[name][number] - float(row[name])) for name, sign in SIGNS.items()
        )
        for number, row in rows.items()
    }
