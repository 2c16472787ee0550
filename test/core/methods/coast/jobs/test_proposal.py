import numpy as np
import pytest

from morphospec import core
from morphospec.core.io.raster.reader import Raster
from morphospec.core.methods.coast.jobs.proposal import propose_template
from morphospec.test.support import borders, coasts, files


def matches(image, template, log):
    fit = core.InMemory()
    core.hit_or_miss(image, template, core.InMemory(), fit=fit, progress=log)
    return fit.array.filled(0) == 1


@pytest.mark.parametrize("way", [1, -1])
def test_a_stroke_across_olindas_shore_traces_it(data, log, way):
    image, plain, traced = (
        data / "coast_olinda_landsat7/image.tif",
        core.InMemory(),
        core.InMemory(),
    )
    raster = Raster(image)
    ends = raster.grid.to_pixel([(296900, 9114749), (297578, 9114605)])[::way]
    template = propose_template(raster, *ends, log).template
    core.coastline(image, core.InMemory(), sea=plain, progress=log)
    core.coastline(image, core.InMemory(), sea=traced, template=template, progress=log)
    shore = coasts.land_edge(plain.array == 0)
    for found in (matches(image, template, log), coasts.land_edge(traced.array == 0)):
        assert min(borders.recall_and_precision(found, shore)) > 0.75  # They differ on the reefs.


@pytest.mark.parametrize("names", [("blue", "green", "red", "nir", "swir"), None])
def test_a_shore_is_known_with_or_without_names_for_the_bands(tmp_path, log, names):
    coast = coasts.Coast(degrees=0, seed=1)
    land = coast.land_share(96) > 0.5
    image = files.write_raster(tmp_path / "a.tif", coasts.generated_scene(coast, 96), names=names)
    col = np.flatnonzero(np.diff(land[48]))[0] + 1
    ends = np.array([(col - 10.5, 48.5), (col + 9.5, 48.5)])
    proposal = propose_template(Raster(image), *ends, log)
    assert proposal.kind == "shore"
    assert abs(proposal.position - 11) <= 1
    fit = matches(image, proposal.template, log)
    assert min(borders.recall_and_precision(fit, coasts.land_edge(land))) > 0.9


def test_an_edge_inland_gets_the_border_of_its_darker_side(log):
    wood = np.hypot(*(np.indices((120, 120)) - 60)) < 30
    image = np.where(wood, 700, 900) + np.random.default_rng(0).normal(0, 20, (3, 120, 120))
    proposal = propose_template(Raster(image), np.array([18, 60.5]), np.array([42, 60.5]), log)
    fit = matches(image, proposal.template, log)
    assert proposal.kind == "edge"
    assert min(borders.recall_and_precision(fit, coasts.land_edge(wood))) > 0.95


@pytest.mark.parametrize(("kind", "col"), [("auto", 60), ("edge", 60), ("line", 50)])
def test_the_user_can_ask_for_the_road_beside_a_greater_step(log, kind, col):
    image = np.random.default_rng(0).normal(900, 10, (2, 100, 100))
    image[..., 49:52] += 150
    image[..., 60:] -= 300
    ends = np.array([40.5, 50.5]), np.array([72.5, 50.5])
    fit = matches(image, propose_template(Raster(image), *ends, log, kind).template, log)
    assert min(borders.recall_and_precision(fit, np.indices(fit.shape)[1] == col)) > 0.85


def test_a_motorway_wins_over_the_bright_field_at_the_end_of_the_stroke(data, log):
    image = data / "nc_landsat7/image.tif"
    raster = Raster(image)
    ends = raster.grid.to_pixel([(635320, 222712), (635151, 222183)])
    proposal = propose_template(raster, *ends, log)
    assert (proposal.kind, abs(proposal.position - 9) <= 1) == ("line", True)
    assert matches(image, proposal.template, log)[195:201, 163:168].any()


def test_a_band_that_is_nodata_on_much_of_the_scene_is_not_used(tmp_path, log):
    image = np.random.default_rng(0).normal(900, 10, (3, 100, 100))
    image[..., 49:52] += np.array([150, 150, 600])[:, None, None]
    image[2, 70:] = -1
    path = files.write_raster(tmp_path / "a.tif", image, nodata=-1)
    ends = np.array([40.5, 30.5]), np.array([60.5, 30.5])
    fit = matches(path, propose_template(Raster(path), *ends, log).template, log)
    assert fit[75:90, 49:52].any(axis=1).all()
    assert not log.warnings
