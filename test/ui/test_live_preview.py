"""What all live previews share, on a previewer that doubles numbers."""

import os

import numpy as np
import pytest

from morphospec.core.base.errors import InputError
from morphospec.core.io.raster.reader import Raster
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.files import write_raster
from morphospec.ui.live_preview import LivePreview


class Doubler:
    def __init__(self, raster, progress):
        progress.warn("An odd raster.")

    def preview(self, request, progress):
        if request < 0:
            raise InputError("Choose another.")
        return 2 * request


class LiveNumbers(LivePreview):
    def __init__(self, path):
        super().__init__(None)
        self.path, self.drawn, self.messages = path, None, []
        self.reported.connect(self.messages.append)

    def ask(self, number):
        """Wait for the answer, and say whether the previewer was kept from before."""
        was_ready = self._ask(Doubler, Raster(self.path), number)
        wait_until(lambda: not self.is_busy)
        return was_ready

    def _draw(self):
        self.drawn = self.result


@pytest.fixture
def live(tmp_path):
    return LiveNumbers(write_raster(tmp_path / "a.tif", np.ones((4, 4), np.uint8)))


def test_a_warning_about_the_raster_comes_with_every_result(live):
    for number in (None, 1, 2):
        live.ask(number)
    assert (live.drawn, live.messages) == (4, [[], ["An odd raster."], ["An odd raster."]])


def test_an_error_replaces_the_result_and_the_previewer_goes_on(live):
    live.ask(1)
    live.ask(-1)
    assert (live.drawn, live.messages[-1]) == (None, ["Choose another."])
    assert (live.ask(3), live.drawn) == (True, 6)


def test_the_previewer_is_kept_until_a_stop_or_a_change_of_the_file(live):
    assert [live.ask(1), live.ask(2)] == [False, True]
    live.clear()
    assert (live.drawn, live.ask(1)) == (None, True)
    os.utime(live.path, (0, 0))
    assert [live.ask(1), live.ask(2)] == [False, True]
    live.stop()
    assert (live.drawn, live.ask(1)) == (None, False)
