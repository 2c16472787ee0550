"""How often the shorelines bear out a right tide table, and a wrong one, on real series."""

import csv

import numpy as np

from morphospec import core
from morphospec.core.base.progress import Progress
from morphospec.core.io.dates.columns import read_dates
from morphospec.core.io.dates.iso import DAY, HOUR, YEAR
from morphospec.core.methods.shoreline_change.jobs._tide_check import check_zone_and_unit
from morphospec.core.methods.shoreline_change.jobs._tide_levels import TideLevels
from morphospec.core.methods.shoreline_change.series import Series
from morphospec.core.methods.shoreline_change.tide_likelihood import SHIFTS

from ..support import files
from .measure import has_data, table

SITES = {"narrabeen": 0.1, "torreypines": 0.045}
# In hours: M2, N2, K2, K1 and O1. S2 is always at one phase when a satellite passes.
PERIODS = np.array([12.4206012, 12.65834751, 11.96723606, 23.93447213, 25.81933871])


def columns(path):
    with path.open() as file:
        return list(zip(*list(csv.reader(file))[1:]))


class Site:
    """A team's waterlines, and an hourly tide from a harmonic fit to the levels at their times."""

    def __init__(self, name, team):
        folder = files.DATA / "coast_surveys" / name
        dates, levels = columns(folder / "tides.csv")
        self.times, self.levels = read_dates(dates, "auto", "").seconds, np.array(levels, float)
        self.weights = np.linalg.lstsq(self.waves(self.times), self.levels, rcond=None)[0]
        fitted = self.waves(self.times + HOUR * np.arange(-30, 31, 0.5)[:, None]) @ self.weights
        self.later = self.levels + fitted - fitted[60]
        index = {date: number for number, date in enumerate(dates)}
        rows = sorted(
            (transect, index[date], float(position))
            for transect, date, position, _ in zip(*columns(folder / f"{team}.csv"))
            if date in index
        )
        names, dates, positions = map(np.array, zip(*rows))
        transects = np.unique(names, return_inverse=True)[1]
        self.series = Series(transects.max() + 1, transects, dates, dates, positions)

    @staticmethod
    def waves(times):
        angles = 2 * np.pi * times[..., None] / (HOUR * PERIODS)
        return np.concatenate([np.cos(angles), np.sin(angles), np.ones_like(angles[..., :1])], -1)

    def windows(self, days):
        used = self.times[self.series.dates]
        for start in np.arange(used.min(), used.max() - days * DAY, YEAR):
            series = self.series.where((used >= start) & (used < start + days * DAY))
            if len(set(series.dates)) >= 6:
                yield series

    def is_asked(self, series, slope, ahead=None, unit=None):
        """Try an hourly table that is some hours ahead, or one at the scenes' times in a unit."""
        levels = self.levels[None] / (unit or 1)
        if ahead is not None:
            levels = self.later[np.int64(2 * (SHIFTS - ahead)) + 60]
        sizes = levels[0].std(), np.ptp(levels[0])
        water = TideLevels(self.times / YEAR, levels, *sizes, ahead is not None, unit is not None)
        try:
            check_zone_and_unit(water, series, slope, Progress(on_info=len))
        except core.InputError:
            return True
        return False


def rows(name, team):
    site, slope = Site(name, team), SITES[name]
    for years in (1, 3, 10, 30):
        windows = list(site.windows(365.25 * years))

        def share(slopes, windows=windows, **faults):
            ((key, values),) = faults.items()
            tried = ((w, s, {key: v}) for w in windows for s in slopes for v in values)
            return f"{np.mean([site.is_asked(w, s, **fault) for w, s, fault in tried]):.0%}"

        zones = ([0], [-1, 1], [-8, -5, -3, 2, 6, 10], [-11, 12])
        yield (
            f"{name}, {team}",
            years,
            len(windows),
            *(share([slope, None], ahead=hours) for hours in zones),
            *(share([own], unit=[unit]) for unit in (1, 0.3048) for own in (slope, None)),
        )


def run(folder):
    if has_data("Narrabeen and Torrey Pines"):
        header = ["Series", "Years", "Windows", "UTC", "1 h off", "2 to 10 h", "11 or 12 h"]
        header += ["Metres, slope given", "Estimated", "Feet, slope given", "Estimated"]
        found = (
            row for name in SITES for team in ("coastsat", "shorex") for row in rows(name, team)
        )
        table("Runs that ask about the tide table", header, found)
