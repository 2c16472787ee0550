"""The manual's commands and code run, and what it generates or points to is current."""

import re
import shlex
import shutil
import subprocess

import pytest

from morphospec import core
from morphospec.core.methods.templates.template_file import load_template
from morphospec.test.manual import reference, screenshots
from morphospec.test.manual.examples import write_examples, write_series
from morphospec.test.support.desktop import on_desktop
from morphospec.test.support.files import ROOT
from morphospec.test.support.qgis_app import QgisProcess, run, start_qgis
from morphospec.test.support.trials import registered

PAGES = {p: p.read_text("utf-8") for p in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def marks_of(code):
    """Examples that install the plugin or need a cluster drive other programs."""
    is_system = any(word in code for word in ("$REPOSITORY", "$SCHEDULER", "plugins enable"))
    return [pytest.mark.system] if is_system else []


BLOCKS = [
    pytest.param(language, code, id=f"{page.stem}-{index}", marks=marks_of(code))
    for page, text in PAGES.items()
    for index, (language, code) in enumerate(re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text))
]


def run_shell(code, folder, request):
    qgis = QgisProcess(folder / "profile", folder / "none" if "git clone" in code else None)
    if "plugins enable" in code:
        qgis.call("plugins", "disable", "morphospec")
    variables = {"HOME": folder, "SHARED_FOLDER": folder, "PIP_NO_INDEX": 1}
    variables["PIP_NO_BUILD_ISOLATION"] = 0  # pip reads this one inverted.
    if "$REPOSITORY" in code:
        variables["REPOSITORY"] = request.getfixturevalue("repository").as_uri()
    if "$SCHEDULER" in code:
        variables["SCHEDULER"] = request.getfixturevalue("cluster").address
    if "git clone" in code:
        variables["QGIS_CUSTOM_CONFIG_PATH"] = folder / ".local/share/QGIS/QGIS3"
    # CI runs the make targets themselves, and this test is part of one.
    prelude = f"""
        qgis_process() {{ command {qgis.command} "$@"; }}
        make() {{ command make --dry-run -C {shlex.quote(str(ROOT))} "$@"; }}
    """
    environment = {**qgis.environment, **{name: str(value) for name, value in variables.items()}}
    subprocess.run(["bash", "-euc", prelude + code], cwd=folder, env=environment, check=True)


def run_here(command):
    """Run a line of ``qgis_process run`` in this process, to spare starting QGIS for each."""
    _, _, algorithm, dashes, *pairs = shlex.split(command)
    name, parameters = algorithm.removeprefix("morphospec:"), dict(p.split("=", 1) for p in pairs)
    start_qgis()
    assert dashes == "--"
    assert all(map(registered(name).parameterDefinition, parameters))
    run(name, **parameters)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    write_examples(folder := tmp_path_factory.mktemp("examples"))
    write_series(folder)
    return folder


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_each_example_runs(language, code, examples, tmp_path, request, monkeypatch):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    if language == "sh":
        if all(line.startswith("qgis_process run ") for line in code.splitlines()):
            for line in code.splitlines():
                run_here(line)
        else:
            run_shell(code, tmp_path, request)
        for name in re.findall(r"=(\w+\.(?:tif|gpkg|json|html))\b", code):
            assert (tmp_path / name).stat().st_size
    elif language == "json":
        (tmp_path / "template.json").write_text(code)
        assert load_template("template.json").elements
    else:
        assert language == "python"
        exec(code, {})


def test_the_reference_is_current():
    assert PAGES[reference.PAGE] == reference.page(), "run: make docs"


def test_the_api_page_names_all_that_is_public():
    listed = re.findall(
        r"(?m)^\| (`.*?) \|", PAGES[ROOT / "docs" / "python.md"].split("## Names")[1]
    )
    assert sorted(re.findall(r"\w+", " ".join(listed))) == sorted(core.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_page_is_listed_and_its_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[ROOT / "README.md"]
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", PAGES[target])
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.desktop
def test_the_walk_throughs_can_be_followed_on_the_desktop(tmp_path):
    write_examples(tmp_path)
    on_desktop(tmp_path, screenshots.take_all, tmp_path, tmp_path)
    taken, shown = ({p.name for p in f.glob("*.png")} for f in (tmp_path, ROOT / "docs" / "images"))
    assert taken == shown
