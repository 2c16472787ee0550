"""Build the zip that QGIS's "Install from ZIP" takes."""

import argparse
import configparser
import io
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ("__init__.py", "LICENSE", "README.md")
FOLDERS = ("algorithms", "core", "docs", "provider", "resources", "ui")
CONTACTS = ("email", "homepage", "repository", "tracker")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "dist")
    for key in CONTACTS:
        parser.add_argument(f"--{key}", default="")
    arguments = parser.parse_args()

    metadata = configparser.ConfigParser(interpolation=None)
    metadata.optionxform = str
    metadata.read(ROOT / "metadata.txt", "utf-8")
    metadata["general"].update({key: getattr(arguments, key) for key in CONTACTS})
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)

    paths = [ROOT / name for name in FILES]
    paths += [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*"))]
    paths.remove(ROOT / "core" / "py.typed")  # It is for the wheel.
    contents = {
        path.relative_to(ROOT).as_posix(): path.read_bytes()
        for path in paths
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    arguments.folder.mkdir(exist_ok=True)
    target = arguments.folder / f"morphospec-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in {"metadata.txt": text.getvalue(), **contents}.items():
            # Unpacked over a file of the same date and size, it would run as the old bytecode.
            entry = zipfile.ZipInfo(f"morphospec/{name}", time.localtime()[:6])
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    print(target)


if __name__ == "__main__":
    main()
