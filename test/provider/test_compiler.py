"""Compiling ahead, in the background."""

import subprocess
import sys

import pytest
from qgis.PyQt.QtCore import QProcess

from morphospec.core import precompile
from morphospec.provider import compiler
from morphospec.test.support.desktop import wait_until
from morphospec.test.support.qgis_app import start_qgis


def is_busy(own):
    return own._timer.isActive() or own._process.state() != QProcess.ProcessState.NotRunning


@pytest.fixture
def background(tmp_path, monkeypatch):
    """Return a compiler whose process imports the real module, and then only leaves a line."""
    start_qgis()
    script = compiler._SCRIPT.replace(
        ".main()", f"; open({str(tmp_path / 'runs')!r}, 'a').write('x')"
    )
    monkeypatch.setattr(compiler, "_SCRIPT", script)
    monkeypatch.setattr(compiler, "_DELAY_MILLISECONDS", 0)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("MORPHOSPEC_PRECOMPILE", "1")
    (tmp_path / "runs").touch()
    own = compiler.Compiler()

    def runs_after_a_start():
        own.start()
        wait_until(lambda: not is_busy(own))
        return len((tmp_path / "runs").read_text())

    yield runs_after_a_start
    own.stop()


def test_it_runs_once_and_again_for_new_code(background, monkeypatch):
    assert [background(), background()] == [1, 1]
    monkeypatch.setattr(compiler, "core_digest", lambda: "an upgrade")
    assert background() == 2


@pytest.mark.parametrize("name", ["MORPHOSPEC_PRECOMPILE", "MORPHOSPEC_JIT"])
def test_it_can_be_switched_off(background, monkeypatch, name):
    monkeypatch.setenv(name, "0")
    assert background() == 0


def test_a_stopped_compiler_leaves_no_process_and_no_claim_to_be_done(background, tmp_path):
    own = compiler.Compiler()
    own._begin()
    assert is_busy(own)
    own.stop()
    assert not is_busy(own)
    assert not list(tmp_path.glob("precompiled-*"))


@pytest.mark.cold
def test_every_job_of_it_runs():
    script = "from morphospec.core import precompile as p; p.TYPES = p.TYPES[:1]; p.main()"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == f"Compiling for {precompile.TYPES[0].__name__} pixels.\n", done.stderr
    assert done.returncode == 0, done.stderr
