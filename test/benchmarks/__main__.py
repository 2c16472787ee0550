"""Run the benchmarks named on the command line, or all of them."""

import importlib
import sys
import tempfile
import warnings
from pathlib import Path

from ..support.files import DATA
from ..support.qgis_app import start_qgis

NAMES = (
    "hit_or_miss",
    "templates",
    "strokes",
    "crossings",
    "coast_unseen",
    "coast_rules",
    "coastline",
    "coast_location",
    "coast_series",
    "coast_sheets",
    "change",
    "intervals",
    "storms",
    "tides",
    "fields",
    "segment_speed",
    "segmentation",
    "segment_quality",
    "fusion",
    "clicks",
    "click_trials",
    "tracing",
    "morphology",
    "area_filters",
    "area_tile",
    "profiles",
    "endmembers",
    "few_examples",
    "class_rules",
    "class_verdicts",
    "classification",
    "model_checks",
    "area_intervals",
    "class_speed",
    "every_algorithm",
    "first_run",
    "whole_scenes",
    "full_tile",
    "products",
    "misreads",
    "flight_line",
    "growth",
)


def main():
    unknown = set(sys.argv[1:]) - set(NAMES)
    if unknown:
        sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    if not DATA.is_dir():
        print(f"No real scenes in {DATA} (set MORPHOSPEC_DATA): runs that need them are skipped.")
    start_qgis()  # Before the filter, which it would reset.
    warnings.simplefilter("ignore", UserWarning)
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}")
        with tempfile.TemporaryDirectory() as folder:
            importlib.import_module(f".{name}", __package__).run(Path(folder))


main()
