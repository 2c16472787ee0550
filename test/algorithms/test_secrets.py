"""What grants access to an input reaches no output and no log. The server is on loopback."""

import subprocess
import sys

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer

from morphospec import core
from morphospec.core.base.addresses import without_secrets
from morphospec.test.support import products, saved_forms
from morphospec.test.support.qgis_app import run
from morphospec.test.support.trials import NAMES, Trial

SECRET = "S3CRET"
# GDAL needs ranges, which Python's own server lacks. It ignores all folders but the last.
SERVER = """
import http.server, pathlib, re, sys, urllib.parse

class Handler(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        path = pathlib.Path(sys.argv[1], *urllib.parse.urlsplit(self.path).path.split("/")[-2:])
        if not path.is_file():
            return self.send_error(404) or b""
        content, span = path.read_bytes(), re.findall(r"\\d+", self.headers.get("Range", ""))
        part = content[int(span[0]) : int(span[1]) + 1] if span else content
        self.send_response(206 if span else 200)
        if span:
            last = int(span[0]) + len(part) - 1
            self.send_header("Content-Range", f"bytes {span[0]}-{last}/{len(content)}")
        self.send_header("Content-Length", str(len(part)))
        self.end_headers()
        return part

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass

server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Return a folder, and a function that gives a file in a subfolder an address with secrets."""
    folder = tmp_path_factory.mktemp("served")
    command = [sys.executable, "-c", SERVER, str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        host = f"127.0.0.1:{int(process.stdout.readline())}"

        def address(path):
            place = "/".join(str(path).split("/")[-2:])
            url = (
                f"http://me:{SECRET}@{host}/{SECRET}/{place}?sig={SECRET}.x/{SECRET}&se=2030-01-01"
            )
            return f"/vsicurl/{url}"

        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("no_proxy", "127.0.0.1")
            yield folder, address
        process.kill()


def leaks(folder):
    return [
        path.name
        for path in folder.rglob("*")
        if path.is_file() and SECRET.encode() in path.read_bytes()
    ]


@pytest.mark.parametrize("name", [name for name in NAMES if name != "importscene"])
def test_no_algorithm_writes_them(server, name):
    folder, address = server
    trial = Trial(name, folder / name)
    remote = {}
    for key, path in trial.parameters.items():
        if str(path).endswith(".tif"):
            remote[key] = address(path)
        elif str(path).endswith(".gpkg"):
            # GDAL knows a GeoPackage by its ending, which a query hides.
            gdal.VectorTranslate(f"{path}.geojson", path)
            remote[key] = QgsVectorLayer(address(f"{path}.geojson"), "Remote")
    assert remote
    trial.run(**remote)
    assert SECRET not in trial.feedback.textLog()
    assert leaks(trial.folder) == []


def test_the_report_and_the_classifier_still_name_the_image(server):
    folder, address = server
    trial = Trial("classify", folder / "named")
    given, report, model = trial.parameters, core.InMemory(), core.InMemory()
    training = {"training": address(given["TRAINING"]), "field": "kind"}
    core.classify(address(given["INPUT"]), core.InMemory(), **training, report=report, model=model)
    assert "/.../input.tif<" in report.text
    assert "trained on input.tif." in model.text
    assert SECRET not in report.text + model.text


def test_a_product_on_a_server_is_not_imported_as_a_vrt_with_its_password(server, tmp_path):
    folder, address = server
    (metadata,) = products.landsat_of(folder, saved_forms.IMAGE).glob("*MTL.txt")
    remote = address(metadata).partition("?")[0]
    with pytest.raises(core.InputError, match=r"End the output in \.tif"):
        core.import_scene(remote, tmp_path / "scene.vrt")
    assert not list(tmp_path.iterdir())


def test_nor_does_an_error_hold_them(server, tmp_path):
    _, address = server
    feedback = QgsProcessingFeedback()
    with pytest.raises(QgsProcessingException, match=r"gone\.tif") as failure:
        run("gradient", feedback, INPUT=address("a/gone.tif"), OUTPUT=tmp_path / "a.tif")
    assert SECRET not in str(failure.value) + feedback.textLog()
    with pytest.raises(QgsProcessingException, match=r"gone\.json") as failure:
        run("transects", feedback, INPUT=address("a/gone.json"), OUTPUT=tmp_path / "a.gpkg")
    assert SECRET not in str(failure.value) + feedback.textLog()


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("https://a:p%40ss@h.org:8/a.tif", "https://h.org:8/a.tif"),
        ("https://a:p@ss@h.org/a.tif", "https://h.org/a.tif"),
        ("Is http://h.org/my scene.tif?t=1 a map? No.", "Is http://h.org/my scene.tif a map? No."),
        ("/vsizip/{/vsicurl/http://h.org/a.zip?t=1}/b.tif", "/vsizip/{/vsicurl/http://h.org/a.zip"),
        ('NETCDF:"/vsicurl/http://h.org/a.nc?t=1":v', 'NETCDF:"/vsicurl/http://h.org/a.nc'),
        (
            "/vsicurl?cookie=1&url=http%3A%2F%2Fh.org%2Fa.tif%3Ft%3D1&x=2",
            "/vsicurl/http://h.org/a.tif",
        ),
        ("PG:host=h password='a b' table=t", "PG:host=h password=... table=t"),
        ("/data/what?.tif", "/data/what?.tif"),
        ("No scheduler at tcp://h:8786.", "No scheduler at tcp://h:8786."),
    ],
)
def test_what_is_left_of_an_address(text, shown):
    assert without_secrets(text) == shown
