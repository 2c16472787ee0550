"""The Processing algorithm ``morphospec:shorelinechange``."""

from __future__ import annotations

from typing import Any

from .. import core
from ..core.methods.shoreline_change import options
from .common import change_styles, groups
from .common import parameters as declare
from .common.base import Algorithm
from .common.call import Call
from .common.coast_parameters import date_order
from .common.tide_source import tide_parameters, tide_source


class ShorelineChangeAlgorithm(Algorithm):
    """Measures rates of erosion and accretion where dated shorelines cross transects.

    The shorelines may come from any source, in any CRS and any number of pieces. Rates are in
    metres a year, and below 0 is erosion. The statistics are those of the USGS's DSAS, with
    confidence intervals that allow for autocorrelation and seasons. Where the dates span under two
    years, the map shows the metres moved instead of a rate. A transect without a value has a note
    that says why.

    With a tide table, positions are corrected to one water level, by a beach slope that you give or
    that is estimated.

    Select a transect of the result on the map to see its series.
    """

    TITLE = "Shoreline change"
    GROUP = groups.COASTLINES
    TAGS = "erosion, accretion, rate, shoreline, coast, change, trend, tide, slope, dsas"
    MANUAL = "erosion.md#rates"
    NAMED_AFTER = ("SHORELINES",)
    READS_IMAGE = False
    REQUIRES = ("scipy",)

    SHORELINES = "SHORELINES"
    TRANSECTS = "TRANSECTS"
    DATE_FIELD = "DATE_FIELD"
    UNCERTAINTY_FIELD = "UNCERTAINTY_FIELD"
    FROM = "FROM"
    TO = "TO"
    SENSOR_FIELD = "SENSOR_FIELD"
    SENSOR_OFFSETS = "SENSOR_OFFSETS"
    INTERVAL = "INTERVAL"
    START = "START"
    CROSSING = "CROSSING"
    CONFIDENCE = "CONFIDENCE"
    SLOPE = "SLOPE"
    TIDE_LEVEL = "TIDE_LEVEL"
    TIDE_COLUMN = "TIDE_COLUMN"
    TIDE_UNIT = "TIDE_UNIT"
    TIDE_UTC_OFFSET = "TIDE_UTC_OFFSET"
    DROP_OUTLIERS = "DROP_OUTLIERS"
    OUTLIER_DISTANCE = "OUTLIER_DISTANCE"
    OUTPUT = "OUTPUT"
    SERIES = "SERIES"
    CORRECTED = "CORRECTED"
    REPORT = "REPORT"

    def name(self) -> str:
        return "shorelinechange"

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        lines = [declare.LINES]
        self.add(
            declare.features(
                self.SHORELINES,
                "Shorelines",
                "Lines of two or more dates, or points along them as CoastSat gives.",
                types=[declare.LINES, declare.POINTS],
            ),
            declare.field(
                self.DATE_FIELD,
                "Date field",
                "Dates, texts or years. A time without a zone is UTC.",
                self.SHORELINES,
                options.DATE_FIELD,
            ),
            declare.field(
                self.UNCERTAINTY_FIELD,
                "Uncertainty field",
                "In metres. It weights the regression rate WLR, which is otherwise empty.",
                self.SHORELINES,
            ),
            declare.features(
                self.TRANSECTS, "Transects", "Lines across the shorelines.", types=lines
            ),
            declare.choice(
                self.START,
                "Transects start at",
                "The end at which each transect has its first vertex.",
                options.STARTS,
            ),
            declare.text(self.FROM, "From", "The first date to use, as 2015 or 2015-06-30."),
            declare.text(self.TO, "To", "The last date to use. A year or a day is included whole."),
            *tide_parameters(),
            declare.text(
                self.SLOPE,
                "Beach slope",
                "Rise over run, as 0.1 or 1:10, or the name of such a field of the transects. It "
                "needs a tide table, from which it is otherwise estimated.",
            ),
            declare.switch(
                self.DROP_OUTLIERS,
                "Drop outliers",
                "Drops a position that is far to one side of both its neighbours in time. For "
                "dense series, not for a few old surveys.",
            ),
            *declare.advanced(
                declare.choice(
                    self.CROSSING,
                    "Crossing",
                    "Which crossing is used where one date's shoreline crosses a transect more "
                    "than once.",
                    options.CROSSINGS,
                ),
                declare.number(
                    self.CONFIDENCE,
                    "Confidence (%)",
                    "The level of the confidence intervals LCI and WCI.",
                    options.CONFIDENCE,
                    50,
                    99.99,
                ),
                declare.optional(
                    declare.choice(
                        self.INTERVAL,
                        "Interval",
                        "How the confidence interval is computed. Positions a few weeks apart are "
                        "correlated (the beach has a memory), and taking them as independent "
                        "makes it far too narrow. With dates years apart the two are the same.",
                        options.INTERVALS,
                    )
                ),
                declare.switch(
                    self.SENSOR_OFFSETS,
                    "Take out offsets between sensors",
                    "Corrects a sensor that draws the shore consistently seaward or landward of "
                    "another, as measured between dates within a month of each other.",
                    options.SENSOR_OFFSETS,
                    optional=True,
                ),
                declare.field(
                    self.SENSOR_FIELD,
                    "Sensor field",
                    "Left unset, it is a field called sensor, satname or satellite. Failing that, "
                    "the sensor is read from the names in the field called source.",
                    self.SHORELINES,
                ),
                date_order(),
                declare.number(
                    self.TIDE_LEVEL,
                    "Water level to correct to (metres)",
                    "In the tide table's datum.",
                    options.TIDE_LEVEL,
                    -10_000,
                ),
                declare.text(
                    self.TIDE_COLUMN,
                    "Column of the tide levels",
                    "Its name or number, if the table has several.",
                ),
                declare.optional(
                    declare.choice(
                        self.TIDE_UNIT,
                        "Unit of the tide levels",
                        "For a table that does not say. Left automatic, it is metres, provided "
                        "that the shorelines' movement with the tide confirms that.",
                        options.TIDE_UNITS,
                    )
                ),
                declare.number(
                    self.TIDE_UTC_OFFSET,
                    "Hours of the tide table ahead of UTC",
                    "For a table that does not say. Left unset, it is 0, provided that the "
                    "shorelines' movement with the tide confirms that.",
                    None,
                    -14,
                    14,
                ),
                declare.number(
                    self.OUTLIER_DISTANCE,
                    "Outliers' distance (metres)",
                    "How far an outlier is from both its neighbours.",
                    options.OUTLIER_DISTANCE,
                    0,
                ),
            ),
            declare.vector_output(
                self.OUTPUT,
                "Rates",
                "The transects with their own fields, SCE, NSM, EPR, LRR, LCI, LR2, WLR, WCI, the "
                "hectares gained or lost, and a note.",
                declare.LINES,
            ),
            declare.table_output(
                self.SERIES,
                "Series",
                "The shoreline's position on each transect at each date, in metres from its "
                "landward end.",
            ),
            declare.vector_output(
                self.CORRECTED,
                "Corrected shorelines",
                "The shorelines at one water level, as far as the transects cover them. It needs a "
                "tide table.",
                declare.LINES,
                optional=True,
            ),
            declare.report(self.REPORT, "A summary, a map, the land lost and gained, and plots."),
        )

    def execute(self, call: Call) -> dict[str, Any]:
        core.shoreline_change(
            call.table(self.SHORELINES),
            call.table(self.TRANSECTS),
            call.outputs.vector(self.OUTPUT, change_styles.rates),
            series=call.outputs.optional_table(self.SERIES),
            corrected=call.outputs.optional_vector(self.CORRECTED, change_styles.corrected_lines),
            report=call.outputs.optional_file(self.REPORT),
            date_field=call.text(self.DATE_FIELD) or options.DATE_FIELD,
            date_order=call.choice("DATE_ORDER"),
            uncertainty_field=call.text(self.UNCERTAINTY_FIELD) or None,
            date_from=call.date(self.FROM),
            date_to=call.date(self.TO),
            sensor_field=call.text(self.SENSOR_FIELD) or None,
            sensor_offsets=call.switch(self.SENSOR_OFFSETS),
            interval=call.choice(self.INTERVAL),
            start=call.choice(self.START),
            crossing=call.choice(self.CROSSING),
            confidence=call.number(self.CONFIDENCE),
            tides=tide_source(call),
            slope=call.text_or_field(self.SLOPE),
            tide_level=call.number(self.TIDE_LEVEL),
            tide_column=call.text(self.TIDE_COLUMN) or None,
            tide_unit=call.choice(self.TIDE_UNIT),
            tide_utc_offset=call.optional_number(self.TIDE_UTC_OFFSET),
            drop_outliers=call.switch(self.DROP_OUTLIERS),
            outlier_distance=call.number(self.OUTLIER_DISTANCE),
            progress=call.progress,
        )
        return {}
