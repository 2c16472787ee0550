"""Kernels compile whatever ran before, and their cache is never stale."""

import ast
import os
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import numpy as np
import pytest

from morphospec.core.base.source_digests import with_imports
from morphospec.test.support.core_calls import call_all
from morphospec.test.support.files import ROOT, link_package, read_raster, read_vector

SOURCES = sorted((ROOT / "core").rglob("*.py"))
HEADER = "from .base.jit import kernel\n"
CHAIN = {
    "outer": "from .inner import add\n@kernel\ndef twice(x):\n    return 2 * add(x)\n",
    "inner": "from .step import STEP\n@kernel\ndef add(x):\n    return x + STEP\n",
    "step": "STEP = 1\n",
}
SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
from morphospec.core.outer import twice
{before}
print(twice(10), twice(0.25), "compiled" if twice.stats.cache_misses else "cached")
"""


class Installation:
    """A copy of the core, with a kernel that calls one that uses a constant, each in its file."""

    def __init__(self, folder):
        self._folder, self.core = folder, folder / "morphospec" / "core"
        # The default way to copy calls CopyFile2, which Wine 8 lacks.
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "core", self.core, ignore=ignore, copy_function=shutil.copy)
        shutil.copy(ROOT / "__init__.py", self.core.parent)
        for name, code in CHAIN.items():
            (self.core / f"{name}.py").write_text(HEADER + code)

    def change(self, name, old, new):
        """Edit a file so that neither its size nor its date shows it."""
        path = self.core / f"{name}.py"
        before = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def cached(self, pattern):
        return sorted((self._folder / "cache").rglob(pattern))

    def run(self, before=""):
        command = [sys.executable, "-B", "-c", SCRIPT.format(before=before), str(self._folder)]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(self._folder / "cache")}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, input="")
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path)


@pytest.mark.cold
def test_a_change_to_anything_compiled_into_a_kernel_rebuilds_it(installed):
    assert installed.run() == "22 2.5 compiled"
    installed.change("base/report", "table", "TABLE")
    assert installed.run() == "22 2.5 cached"
    installed.change("step", "1", "3")
    assert installed.run() == "26 6.5 compiled"
    installed.change("inner", "+", "-")
    assert installed.run() == "14 -5.5 compiled"
    # A file for each type, so that processes share none, and nothing left of earlier versions.
    assert len(installed.cached("outer.twice-*")) == 2


def zeroed(contents):
    """Zero part of the machine code, which still unpickles."""
    return [data[:600] + bytes(1024) + data[1624:] for data in contents]


DAMAGES = {
    "zeroed": zeroed,
    "one bit": lambda contents: [d[:700] + bytes([d[700] ^ 1]) + d[701:] for d in contents],
    "cut": lambda contents: [data[:-40] for data in contents],
    "emptied": lambda contents: [b""] * len(contents),
    "swapped between types": lambda contents: [contents[index] for index in (1, 0, 3, 2)],
    "swapped between kernels": lambda contents: contents[2:] + contents[:2],
}


@pytest.mark.cold
def test_a_damaged_cache_is_rebuilt(installed):
    installed.run()
    paths = installed.cached("*.nbc")
    for name, damage in DAMAGES.items():
        for path, data in zip(paths, damage([path.read_bytes() for path in paths])):
            path.write_bytes(data)
        assert installed.run() == "22 2.5 compiled", name
    assert installed.run() == "22 2.5 cached"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
@pytest.mark.cold
def test_a_cache_on_a_full_disk_fails_no_run(installed):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))"
    assert installed.run(limit) == "22 2.5 compiled"
    assert installed.cached("outer.twice-*") == []


def imported_files(path):
    package = ".".join(("morphospec", *path.relative_to(ROOT).parts[:-1]))
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            name = resolve_name("." * node.level + (node.module or ""), package)
            module = ROOT.joinpath(*name.split(".")[1:])
            files = [module.with_suffix(".py"), *(module / f"{a.name}.py" for a in node.names)]
            yield from (file for file in files if file.is_file())


def test_the_digest_follows_every_import():
    for path in SOURCES:
        assert set(imported_files(path)) <= with_imports(path), path
    assert ROOT / "core/base/addresses.py" in with_imports(ROOT / "core/base/matrix.py")


def arrays_from_lists(code):
    """Yield the lines on which a kernel makes an array from a list."""
    for function in ast.walk(ast.parse(code)):
        if "kernel" in map(ast.unparse, getattr(function, "decorator_list", ())):
            for call in (node for node in ast.walk(function) if isinstance(node, ast.Call)):
                if ast.unparse(call.func) == "np.array" and not isinstance(call.args[0], ast.Tuple):
                    yield call.lineno


def test_no_kernel_makes_an_array_from_a_list():
    # numba 0.56 rewrites that with variables whose names can clash with the kernel's own,
    # depending on what the process has compiled before.
    assert list(arrays_from_lists("@kernel\ndef f(n):\n    return np.array([n, 1])")) == [3]
    found = {path.name: list(arrays_from_lists(path.read_text("utf-8"))) for path in SOURCES}
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.mark.cold
def test_without_numba_the_results_are_the_same(tmp_path):
    # Most Windows installations have no numba, and numpy's integers then decide the arithmetic.
    for name in ("compiled", "interpreted"):
        (tmp_path / name).mkdir()
    call_all(tmp_path / "compiled")
    command = [sys.executable, "-m", call_all.__module__, str(tmp_path / "interpreted")]
    environment = {**os.environ, "MORPHOSPEC_JIT": "0", "PYTHONPATH": str(link_package(tmp_path))}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, input="")
    assert done.returncode == 0, done.stderr
    assert "Compiling is switched off" in done.stderr
    for path in (tmp_path / "compiled").iterdir():
        both = path, tmp_path / "interpreted" / path.name
        if path.suffix == ".tif":
            np.testing.assert_allclose(*map(read_raster, both), 1e-5, 1e-5, err_msg=path.name)
        elif path.suffix == ".xml":
            assert both[0].read_text() == both[1].read_text()
        else:
            first, second = ([shape.ExportToWkt() for shape, _ in read_vector(p)] for p in both)
            assert first == second != [], path.name
