import numpy as np
import pytest

from morphospec import core
from morphospec.core.base.errors import InputError
from morphospec.core.methods.templates.template_file import load_template
from morphospec.test.support import coasts, files
from morphospec.test.support.borders import (
    clicks,
    learn_and_match,
    planted_border,
    planted_road,
    recall_and_precision,
    worst_direction,
)


@pytest.fixture
def learn(tmp_path, log):
    def learn(values, examples, counter_examples=None, nodata=None, **options):
        image = files.write_raster(tmp_path / "image.tif", values, nodata=nodata)
        return learn_and_match(tmp_path, image, examples, counter_examples, progress=log, **options)

    return learn


@pytest.mark.parametrize(("seed", "noise"), [(100, 0), (101, 20), (102, 40)])
def test_ten_points_find_a_planted_border_in_every_direction(learn, tmp_path, log, seed, noise):
    values, border = planted_border(seed, noise)
    template, fit = learn(values, clicks(border, seed))
    assert min(*recall_and_precision(fit, border), worst_direction(fit, border)) >= 0.9
    assert load_template(tmp_path / "learnt.json") == template
    assert not log.warnings


@pytest.mark.parametrize("width", [2, 4])
def test_ten_points_find_a_road_and_not_the_canal_or_the_borders(learn, width):
    values, road = planted_road(100, width, side=200)
    template, fit = learn(values, clicks(road, 0))
    assert template.name == "Learnt line"
    assert min(recall_and_precision(fit, road)) >= 0.9


@pytest.mark.parametrize("kind", ["LINESTRING ({})", "POLYGON (({}))"])
def test_a_line_or_an_outline_serves_as_examples(learn, tmp_path, kind):
    values, border = planted_border(103, side=200)
    angles = np.linspace(0, 2 * np.pi, 25) % (2 * np.pi)
    rim = 100.5 + 25 * np.column_stack([np.cos(angles), np.sin(angles)])
    points = files.to_map(rim if "POLYGON" in kind else rim[:5])
    wkt = kind.format(", ".join(f"{x} {y}" for x, y in points))
    _, fit = learn(values, files.write_vector(tmp_path / "rim.gpkg", [wkt]))
    assert min(recall_and_precision(fit, border)) >= 0.9


def varied_coast(rows=240, cols=200):
    """Return a sea from 60 columns before the right edge, five kinds of land, and two ponds."""
    random = np.random.default_rng(0)
    covers = np.array(
        [(90, 60, 300), (250, 240, 260), (140, 150, 160), (40, 50, 190), (200, 90, 220)]
    )
    values = covers[np.indices((rows, cols))[0] * 10 // rows % 5].transpose(2, 0, 1).astype(float)
    for water in (np.s_[:, :, -60:], np.s_[:, 30:38, 20:28], np.s_[:, 130:136, 50:90]):
        values[water] = np.reshape((70, 80, 20), (3, 1, 1))
    shore = np.indices((rows, cols))[1] == cols - 60
    return np.float32(values + random.normal(0, 6, values.shape)), shore


def test_a_shore_is_found_behind_land_that_no_example_shows_and_ponds_are_not(learn, log):
    values, shore = varied_coast()
    examples = [(row, 140) for row in (12, 20, 30, 42, 55, 65, 125, 135, 150, 175)]
    fit = learn(values, examples)[1]
    assert min(recall_and_precision(fit, shore)) >= 0.95
    assert not log.warnings


def test_examples_far_apart_on_a_large_raster_are_all_studied(learn, log):
    values, shore = varied_coast(1500, 700)
    fit = learn(values, clicks(shore, 0), [(30, 24), (133, 50)])[1]
    assert min(recall_and_precision(fit, shore)) >= 0.95
    assert "at 10 of 10 example" in " ".join(log.infos)


def test_counter_examples_part_a_coast_from_a_pond_of_the_same_colours(learn, log):
    values = np.full((120, 120), 900.0)
    values[:, 80:] = values[20:28, 20:28] = 100
    values += np.random.default_rng(0).normal(0, 30, values.shape)
    shore = [(row, 80) for row in range(15, 110, 10)]
    fit = learn(values, shore, [(24, 20), (20, 24)])[1]
    assert not fit[:, :40].any()
    assert fit[5:-5, 78:82].any(axis=1).all()
    assert not log.warnings
    learn(values, shore, [(60, 80)])
    assert "1 of 1 counter-example" in log.warnings[0]


def test_it_finds_the_one_telling_band_of_many_past_an_empty_one(learn, log):
    values = np.random.default_rng(0).normal(500, 20, (60, 80, 80)).astype(np.int16)
    values[36, 40:] += 150
    values[5] = -1
    examples = [(40, col) for col in range(10, 75, 7)]
    template, fit = learn(values, examples, nodata=-1)
    assert "b37" in template.elements[0].expression.names
    assert min(recall_and_precision(fit, np.indices((80, 80))[0] == 40)) >= 0.9
    assert "left out: 6" in log.warnings[0]
    template, _ = learn(values, examples, bands=[37], kind="edge")
    assert {element.band for element in template.elements} == {37}


def test_units_and_a_stray_click_do_not_matter(learn):
    values, border = planted_border(104, side=200)
    examples = [*clicks(border, 0, 9), (100, 100)]
    for scaled in (values / 1e4 - 0.01, (values + 200).astype(np.uint16) * 100):
        assert min(recall_and_precision(learn(scaled, examples)[1], border)) >= 0.9


def test_one_point_is_enough_and_the_sea_lies_ahead(learn, tmp_path):
    coast = coasts.Coast(degrees=200, seed=2)
    land = coast.land_share(96) > 0.5
    template, _ = learn(coasts.generated_scene(coast, 96), clicks(coasts.land_edge(land), 0, 1))
    sea, roles = tmp_path / "sea.tif", {"green": 2, "nir": 4}
    core.coastline(
        tmp_path / "image.tif", tmp_path / "a.gpkg", sea=sea, roles=roles, template=template
    )
    assert (files.read_raster(sea) == ~land).mean() > 0.98


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.full((40, 40), 7, np.uint8), {}, "no edge or line"),
        (np.arange(25.0).reshape(5, 5), {}, "too near nodata or the edge"),
        (np.ones((1, 1)), {}, "outside the raster"),
        (np.full((40, 40), np.nan), {}, "no valid pixel"),
        (np.eye(40), {"kind": "blob"}, "auto, edge, line"),
    ],
)
def test_what_cannot_be_learnt_is_refused_and_nothing_is_lost(
    learn, tmp_path, values, options, message
):
    (tmp_path / "learnt.json").write_text("earlier")
    with pytest.raises(InputError, match=message):
        learn(values, [(2, 2) if len(values) < 9 else (20, 20)], **options)
    assert (tmp_path / "learnt.json").read_text() == "earlier"


def test_examples_on_nothing_but_noise_get_a_warning(learn, log):
    values = np.random.default_rng(0).normal(500, 20, (3, 100, 100))
    learn(values, clicks(np.ones((100, 100)), 0))
    assert log.warnings


@pytest.mark.parametrize("degrees", [35, 160, 250])
def test_examples_that_crowd_against_nodata_teach_nothing_of_it(learn, degrees):
    coast = coasts.Coast(degrees, seed=3)
    values, land = coasts.generated_scene(coast, 96), coast.land_share(96) > 0.5
    values[:, np.random.default_rng(0).random((96, 96)) < 0.03] = 0
    edge = coasts.land_edge(land) | coasts.land_edge(~land)
    fit = learn(values, clicks(edge, 0, 20), nodata=0, kind="edge")[1]
    recall, precision = recall_and_precision(fit, edge)
    assert recall >= 0.75  # Nothing can fit over the holes.
    assert precision >= 0.9
