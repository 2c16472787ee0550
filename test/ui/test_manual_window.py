"""The manual as its window draws it."""

import re

import pytest
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QPoint, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QTextCursor, QTextTable
from qgis.PyQt.QtTest import QTest

from morphospec.ui.manual.help_buttons import HelpButtons
from morphospec.ui.manual.window import DOCS, close_manual, open_manual
from morphospec.ui.markers.modes import MODES

PAGES = sorted(path.name for path in DOCS.glob("*.md"))


@pytest.fixture(autouse=True)
def _closed():
    yield
    close_manual()


def assert_shows(page, name, anchor=""):
    """Check the page, and that the section's heading is in view."""
    assert page.source().fileName() == name
    assert len(page.toPlainText()) > 500
    first = page.heading(anchor) if anchor else page.document().begin()
    assert page.viewport().rect().contains(page.cursorRect(QTextCursor(first)))


@pytest.mark.parametrize("name", PAGES)
def test_each_page_is_listed_and_drawn_with_its_tables_pictures_and_sections(name):
    window, text = open_manual(name), (DOCS / name).read_text("utf-8")
    document = window.page.document()
    assert window.contents.currentItem().data(Qt.ItemDataRole.UserRole) == name
    tables = [own for own in document.rootFrame().childFrames() if isinstance(own, QTextTable)]
    assert len(tables) == len(re.findall(r"(?m)^ *\|-+\|", text))
    corners = [table.cellAt(0, 0) for table in tables]
    assert all(c.firstCursorPosition().block() == c.lastCursorPosition().block() for c in corners)
    document.size()  # Finishes the layout.
    QTest.qWait(1)
    assert not window.page.horizontalScrollBar().isVisible()
    assert not re.search(r"\]\(|\|---|<!--", document.toPlainText())
    for path in re.findall(r"!\[.*?\]\((.*?)\)", text):
        url = document.baseUrl().resolved(QUrl(path))
        picture = document.resource(document.ResourceType.ImageResource, url)
        assert 300 < picture.width() <= window.page.viewport().width()
    for heading in re.findall(r"(?m)^##+ (.*)", text):
        assert window.page.heading(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-"))


def test_every_algorithm_model_and_mode_has_its_place_in_the_manual():
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    buttons, page = HelpButtons(), open_manual().page
    try:
        for algorithm in provider.algorithms():
            url = QUrl(algorithm.helpUrl())
            assert QDesktopServices.openUrl(url)
            assert_shows(page, url.path(), url.fragment())
            assert algorithm.name() in page.toPlainText().lower()
            assert url.path() != "reference.md" or url.fragment() == algorithm.name()
    finally:
        buttons.unload()
    for mode in MODES:
        assert_shows(open_manual(mode.manual).page, *mode.manual.split("#"))


def test_a_click_on_a_link_leads_to_its_section_and_back():
    page = open_manual("install.md").page
    assert page.find("Dask cluster")
    page.moveCursor(QTextCursor.MoveOperation.Left)
    place = page.cursorRect().center() + QPoint(10, 0)
    scrolled = page.verticalScrollBar().value()
    QTest.mouseClick(page.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert_shows(page, "large-scenes.md", "a-dask-cluster")
    page.backward()
    assert (page.source().fileName(), page.verticalScrollBar().value()) == ("install.md", scrolled)


def test_the_list_turns_pages_and_the_search_goes_round():
    window = open_manual()
    (item,) = window.contents.findItems("Erosion rates", Qt.MatchFlag.MatchExactly)
    window.contents.setCurrentItem(item)
    assert_shows(window.page, "erosion.md")
    window.page.moveCursor(QTextCursor.MoveOperation.End)
    QTest.keyClicks(window.search, "tide table\r")
    assert window.page.textCursor().selectedText() == "tide table"
    assert open_manual("lines.md") is window
