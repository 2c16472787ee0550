"""Extract a coastline with qgis_process, and draw it over the image."""

import argparse
import sys
from pathlib import Path

from qgis.core import QgsVectorLayer

from morphospec.algorithms.common import styles
from morphospec.core.raster.reader import Raster
from morphospec.core.raster.roles import ROLES, resolve_roles

from .support import coasts, files, pictures
from .support.qgis_app import QgisProcess, start_qgis

SIDE = 400


def generate(folder):
    """Write a scene of 10 m pixels and its true coast."""
    coast = coasts.Coast(degrees=-25, seed=3, island=True)
    scene = coasts.generated_scene(coast, SIDE)
    lines = [files.line_wkt(files.to_map(line)) for line in coast.lines(SIDE)]
    (folder / "true-coast.gpkg").unlink(missing_ok=True)
    return (
        files.write_raster(folder / "scene.tif", scene, names=coasts.BANDS),
        files.write_vector(folder / "true-coast.gpkg", lines),
    )


def draw(scene, chosen, lines, picture):
    start_qgis()
    roles = resolve_roles(Raster(scene).bands, chosen, ())
    colours = ("red", "green", "blue") if {"red", "blue"} <= {*roles} else ("nir", "green", "green")
    layer = QgsVectorLayer(str(lines), "Coastline")
    styles.line(layer)
    image = pictures.image_layer(scene, [roles[colour] for colour in colours])
    pictures.render([layer, image]).save(str(picture))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", nargs="?", help="a raster; by default one is generated")
    parser.add_argument("--folder", type=Path, default=Path("demo-output"))
    for role in ROLES:
        parser.add_argument(f"--{role.upper()}", dest=role, type=int)
    arguments = parser.parse_args()
    chosen = {role: getattr(arguments, role) for role in ROLES if getattr(arguments, role)}
    folder = arguments.folder.resolve()
    folder.mkdir(exist_ok=True)
    scene, truth = (arguments.scene, None) if arguments.scene else generate(folder)
    lines, picture = folder / "coastline.gpkg", folder / "coastline.png"

    qgis = QgisProcess(files.ROOT / ".build" / "demo-profile")
    bands = {role.upper(): band for role, band in chosen.items()}
    try:
        qgis.run("coastline", INPUT=Path(scene).expanduser().resolve(), OUTPUT=lines, **bands)
    except RuntimeError as error:
        sys.exit(str(error))
    draw(Path(scene).expanduser(), chosen, lines, picture)
    lengths = [attributes["length"] for _, attributes in files.read_vector(lines)]
    print(f"Lines:   {lines} ({len(lengths)}, of total length {sum(lengths):.0f})")
    print(f"Picture: {picture}")
    if truth:
        error = qgis.run("lineerror", INPUT=lines, REFERENCE=truth)
        print(
            f"Error against the true coast: mean {error['MEAN']:.2f} m "
            f"({error['MEAN'] / files.UTM[1]:.3f} pixel), greatest {error['HAUSDORFF']:.2f} m"
        )


if __name__ == "__main__":
    main()
