"""The least version of each package."""

import re
import subprocess
import sys

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.base import dependencies
from morphospec.test.support.files import ROOT, link_package


@pytest.mark.parametrize(
    ("version", "least", "is_older"),
    [
        ("0.50.1", "0.53", True),
        ("0.9", "0.18", True),
        ("0.53", "0.53.0", False),
        ("0.53.0rc1+5.g7", "0.53", False),
        ("1.10.1", "1.5", False),
        ("2021.01.0+ds.1", "2021.1", False),
        ("0+unknown", "0.53", False),
        ("", "0.53", False),
        ("0.1", "", False),
    ],
)
def test_versions_compare_as_numbers(version, least, is_older):
    assert dependencies.is_older(version, least) == is_older


def test_the_library_asks_pip_for_the_same_versions():
    asked = re.findall(r'"([\w-]+>=[\d.]+)"', (ROOT / "pyproject.toml").read_text())
    packages = (*dependencies.BUNDLED.values(), *dependencies.PACKAGES.values())
    assert {package.requirement for package in packages} == set(asked) - {"setuptools>=61"}


def test_too_old_a_numpy_needs_a_newer_qgis(monkeypatch):
    monkeypatch.setattr(np, "__version__", "1.17.4")
    with pytest.raises(InputError, match=r"numpy 1.19 or later .found: 1.17.4.. Install a newer"):
        dependencies.require()


def test_too_old_a_numba_is_left_alone_with_a_warning(tmp_path):
    (tmp_path / "numba.py").write_text("__version__ = '0.50.1'")
    script = f"""
import sys
sys.path[:0] = {[str(link_package(tmp_path))]}
from morphospec.core import Progress
from morphospec.core.base import jit
with jit.explaining_delays(Progress(on_warning=print)):
    print(jit.kernel(abs)(-3))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, input="")
    warning, result = done.stdout.splitlines()
    assert "numba 0.53 or later (found: 0.50.1)" in warning
    assert result == "3"
