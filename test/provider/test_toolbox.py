"""What a search finds, in QGIS's own toolbox and locator."""

import pytest
from qgis.core import QgsApplication, QgsFeedback, QgsLocatorContext
from qgis.gui import QgsProcessingToolboxTreeView
from qgis.PyQt.QtCore import QModelIndex

from morphospec.algorithms.common import groups
from morphospec.test.support.qgis_app import start_qgis

SEARCHES = [
    ("coast", "coastline"),
    ("river", "traceline"),
    ("road", "traceline"),
    ("fields", "segment"),
    ("count objects", "findobjects"),
    ("land cover", "classify"),
]


@pytest.fixture(autouse=True)
def _qgis():
    start_qgis()


def shown(view, parent):
    for row in range(view.model().rowCount(parent)):
        index = view.model().index(row, 0, parent)
        if algorithm := view.algorithmForIndex(index):
            yield algorithm.id()
        yield from shown(view, index)


@pytest.mark.parametrize(("words", "name"), SEARCHES)
def test_the_toolbox_lists_it_first_of_ours(words, name):
    view = QgsProcessingToolboxTreeView(None, QgsApplication.processingRegistry())
    view.setFilterString(words)
    # QGIS puts its own groups above every provider, and the providers in alphabetical order.
    ours = [found for found in shown(view, QModelIndex()) if found.startswith("morphospec:")]
    assert ours[0] == f"morphospec:{name}"


@pytest.mark.parametrize(("words", "name"), SEARCHES)
def test_the_locator_scores_it_above_every_other_algorithm(words, name):
    from processing.gui.AlgorithmLocatorFilter import AlgorithmLocatorFilter

    locator, scores = AlgorithmLocatorFilter(), {}
    locator.resultFetched.connect(lambda found: scores.update({found.displayString: found.score}))
    locator.fetchResults(words, QgsLocatorContext(), QgsFeedback())
    wanted = QgsApplication.processingRegistry().algorithmById(f"morphospec:{name}")
    assert scores.pop(wanted.displayName()) > max(scores.values(), default=0)


def test_every_group_is_used_and_has_one_id_of_its_own():
    provider = QgsApplication.processingRegistry().providerById("morphospec")
    ids, titles = zip(*{(own.groupId(), own.group()) for own in provider.algorithms()})
    assert sorted(titles) == sorted(title for name, title in vars(groups).items() if name.isupper())
    assert len(set(ids)) == len(ids)
