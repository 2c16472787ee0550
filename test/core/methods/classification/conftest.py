import pytest

from morphospec.core.methods.classification import svm

_SCORES = {}


@pytest.fixture
def tuned_once(monkeypatch):
    """Keep the scores of the SVM's grid search, which three methods repeat on the same examples."""
    cross_validate = svm._cross_validate

    def remembered(distances, classes, setting):
        key = distances[0].tobytes(), classes.tobytes(), setting
        if key not in _SCORES:
            _SCORES[key] = cross_validate(distances, classes, setting)
        return _SCORES[key]

    monkeypatch.setattr(svm, "_cross_validate", remembered)
