"""Each algorithm declares exactly the optional packages that its job imports."""

import ast
import functools
import inspect
import re
from pathlib import Path

import pytest

from morphospec import core
from morphospec.algorithms import ALGORITHMS

OPTIONAL = {"scipy", "skimage", "sklearn"}


@functools.cache
def packages_loaded_by(path):
    """Return the optional packages that importing a file loads, directly or through others."""
    found = set()
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.Import):
            found |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found.add(node.module.partition(".")[0])
        elif isinstance(node, ast.ImportFrom):
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for candidate in (module, *(module / alias.name for alias in node.names)):
                if candidate.with_suffix(".py").is_file():
                    found |= packages_loaded_by(candidate.with_suffix(".py"))
    return found & OPTIONAL


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_requires_what_its_job_imports(algorithm):
    (name,) = re.findall(r"\bcore\.(\w+)\(", inspect.getsource(algorithm.execute))
    job = Path(inspect.getfile(inspect.unwrap(getattr(core, name))))
    assert set(algorithm.REQUIRES) == packages_loaded_by(job)
