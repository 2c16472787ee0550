import sys

import pytest

from morphospec.test.support.qgis_app import start_qgis


@pytest.fixture(autouse=True)
def _errors_in_slots_fail(monkeypatch):
    start_qgis()
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: errors.append(error))
    yield
    if errors:
        raise errors[0]
