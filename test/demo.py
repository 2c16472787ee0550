"""Extract a coastline with qgis_process, and draw it over the image."""

import argparse
import sys
from pathlib import Path

from qgis.core import QgsVectorLayer

from morphospec.algorithms.common import styles
from morphospec.core.io.bands.roles import ROLES, resolve_roles
from morphospec.core.io.raster.reader import Raster
from morphospec.core.sample.sample_files import GEOTRANSFORM, write_sample
from morphospec.core.sample.sample_scene import SHORE, SIDE

from .support import coasts, files, pictures
from .support.qgis_app import QgisProcess, start_qgis


def generate(folder):
    """Write the sample scene and its true coast."""
    true_lines = coasts.Coast(*SHORE).lines(SIDE)
    lines = [files.line_wkt(files.to_map(line, GEOTRANSFORM)) for line in true_lines]
    (folder / "true-coast.gpkg").unlink(missing_ok=True)
    return write_sample(folder).scene, files.write_vector(folder / "true-coast.gpkg", lines)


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
            f"({error['MEAN'] / GEOTRANSFORM[1]:.3f} pixel), greatest {error['HAUSDORFF']:.2f} m"
        )


if __name__ == "__main__":
    main()
