import json
import re
import unicodedata

import numpy as np
import pytest

from morphospec.core import InputError, Raster, accuracy, apply_model, classify
from morphospec.core.ops.geometry import wkb
from morphospec.core.ops.geometry.feature import Feature
from morphospec.test.support.class_files import image_of, write_classes, write_points
from morphospec.test.support.files import pixel_wkt, read_raster, to_map, write_vector

NAMES = ["forest", "soil", "water"]


@pytest.fixture
def assess(tmp_path, log):
    """Assess a row of a map against points, or against a raster's values and names."""

    def run(values, names, kind=None, raster=None, **more):
        if raster:
            given = {"reference_raster": write_classes(tmp_path / "r.tif", *raster)}
        else:
            given = {"reference": write_points(tmp_path / "r.gpkg", kind=kind, **more)}
        mapped = write_classes(tmp_path / "m.tif", values, names)
        return accuracy(mapped, field="kind", report=tmp_path / "r.html", progress=log, **given)

    return run


def only(messages):
    (message,) = messages
    return message


def test_names_pair_across_capitals_accents_and_spaces(assess, log):
    reference = ["FORET", unicodedata.normalize("NFD", "pré"), " Open  water"]
    result = assess([1, 2, 3], ["forêt", "pré", "open water"], reference)
    assert (result.overall, result.names) == (100, ["forêt", "pré", "open water"])
    assert "Paired by name: reference 'FORET' = map 'forêt' (value 1)." in log.infos
    assert log.warnings == []


@pytest.mark.parametrize("kind", [[3, 7], [3.0, 7.0], ["3", "7.0"], ["03", "07"]])
def test_numbers_pair_however_they_are_stored(assess, log, kind):
    assert assess([3, 7], None, kind).overall == 100
    assert ([text[:15] for text in log.infos[:2]], log.warnings) == (["Paired by value"] * 2, [])


@pytest.mark.parametrize("names", [["Forest", "forest"], ["pre", "pré"]])
def test_an_exact_match_wins(assess, log, names):
    result = assess([1, 2, 2], names, [*names, names[0]])
    assert result.matrix.tolist() == [[1, 1], [0, 1]]
    assert "differ only in spelling, and they are kept apart" in only(log.warnings)


def test_a_name_that_fits_two_classes_pairs_with_neither(assess, log):
    assert assess([1, 2, 3, 3], ["Sea", "sea", "b"], ["SEA", "SEA", "b", "b"]).overall == 50
    assert "'SEA' (it could be any of 'Sea', 'sea')" in log.warnings[0]


def test_spellings_of_the_reference_are_one_class_with_or_without_a_partner(assess, log):
    result = assess([1, 1, 1, 1], ["forest"], ["Forest", "forest", "Town", "town"])
    assert (result.matrix.tolist(), result.average) == ([[2, 0], [2, 0]], 50)
    assert "'Forest', 'forest' as 'Forest'; 'Town', 'town' as 'Town'" in log.warnings[0]
    assert "no partner in the map, so their 2 pixels count as errors: 'Town'" in log.warnings[1]


def test_different_accents_pair_with_a_warning(assess, log):
    assert assess([1, 2], ["forêt", "eau"], ["forét", "eau"]).overall == 100
    assert "though their accents differ" in only(log.warnings)


def test_different_accents_do_not_pair_with_a_class_that_is_taken(assess):
    assert assess([1, 1], ["dừa"], ["dừa", "dứa"]).matrix.tolist() == [[1, 0], [1, 0]]


def test_values_of_one_name_are_one_class(assess, log):
    result = assess([1, 2, 3], ["forest", "water", "forest"], ["forest", "water", "forest"])
    assert result.matrix.tolist() == [[2, 0], [0, 1]]
    assert "(value 1 and 3)" in only(log.warnings)


def test_codes_take_their_names_from_the_field_that_has_the_maps(assess, log):
    result = assess([1, 2, 3], NAMES, [2, 3, 1], note=["a", "b", "soil"], label=NAMES)
    assert (result.overall, log.warnings) == (100, [])
    assert "The field 'label' gives the names of the reference classes." in log.infos


def test_codes_of_another_numbering_are_refused(assess):
    with pytest.raises(InputError, match=r"not 0.0%: reference 1 = map 'water' \(value 3\)"):
        assess([1, 2, 3], NAMES, [2, 3, 1])


def test_a_map_that_is_wrong_by_name_gets_its_figure(assess, log):
    assert assess([1, 2, 3] * 9, NAMES, [*NAMES[1:], NAMES[0]] * 9).overall == 0
    assert only(log.warnings).startswith("Another pairing")


def test_codes_that_are_the_maps_values_are_right_but_warned_of(assess, log):
    assert assess([1, 2, 3], NAMES, [1, 2, 3]).overall == 100
    assert "only by value" in only(log.warnings)


def test_a_refusal_points_to_the_field_of_names(assess, tmp_path):
    with pytest.raises(InputError, match=r"None of .*\(10, 20\).* field 'label' holds"):
        assess([1, 2, 3], NAMES, [10, 20, 20], label=NAMES)
    assert not (tmp_path / "r.html").exists()


def test_a_pair_outside_the_map_does_not_prevent_the_refusal(assess):
    with pytest.raises(InputError, match=r"None of the reference's classes \('?town"):
        assess([1], NAMES, ["town", "forest"])


def test_a_value_does_not_pair_once_names_show_another_numbering(assess, log):
    result = assess([3, 2, 2], NAMES, raster=([1, 2, 2], ["water", "town"]))
    assert (result.names, result.matrix.trace()) == (["soil", "water", "town"], 1)
    assert "no partner" in log.warnings[0]


def test_other_words_in_the_same_numbering_pair_by_value(assess, log):
    assert assess([1, 2, 3], NAMES, raster=([1, 2, 3], ["forest", "sol", "eau"])).overall == 100
    assert "reference 'sol' = map 'soil' (value 2)" in only(log.warnings)


@pytest.mark.parametrize(
    ("matrix", "is_refused"),
    [
        ([[1, 30, 0], [0, 2, 30], [30, 0, 1]], True),  # Clusters.
        ([[180, 0, 0], [0, 1, 10], [0, 10, 0]], True),  # Two rare classes are swapped.
        ([[80, 0, 0], [0, 12, 20], [0, 20, 12]], False),  # They are only confused.
        ([[200, 0, 0], [0, 0, 1], [0, 1, 0]], False),
    ],
)
def test_numbers_that_plainly_mean_other_classes_are_refused(assess, log, matrix, is_refused):
    truth, guess = (np.repeat(axis + 1, np.ravel(matrix)) for axis in np.divmod(np.arange(9), 3))
    if is_refused:
        with pytest.raises(InputError, match="number them differently, as clusters do"):
            assess(guess, None, raster=[truth])
    else:
        assert (assess(guess, None, raster=[truth]).matrix.tolist(), log.warnings) == (matrix, [])


def test_a_fair_map_that_mistakes_two_features_gets_its_figure(assess, log):
    truth, guess = [1] * 80 + [2] * 10 + [3] * 10, [1] * 70 + [4] * 10 + [3] * 10 + [2] * 10
    assert assess(guess, None, raster=[truth]).overall == 70
    assert only(log.warnings).startswith("Another pairing")


def test_a_map_of_one_class_is_poor_and_not_misnumbered(assess):
    assert assess([2] * 40, None, raster=[[1] * 30 + [2] * 10]).overall == 25


@pytest.mark.parametrize("odd", ["\x01", "\x1f", "\x00", "\x7f", "\t", "\ud83c", "\udce9"])
def test_an_odd_character_in_a_name_costs_neither_the_run_nor_a_match(tmp_path, log, odd):
    names, image = [f"se{odd}a", "land"], image_of(tmp_path / "i.tif", [1, 1, 2, 2])
    points = [Feature(wkb.point(*to_map([n + 0.5, 0.5])), n, names[n // 2]) for n in range(4)]
    output, model, report = (tmp_path / name for name in ("m.tif", "m.json", "r.html"))
    options = {"colours": {names[0]: "#102030"}, "model": model, "report": report}
    classify(image, output, training=points, method="svm", progress=log, **options)
    assert Raster(output).bands[0].class_colours[2] == "#102030"
    document = json.loads(model.read_text("utf-8"))
    document["classes"][1]["name"] = document["notes"] = names[0]
    model.write_text(json.dumps(document))
    apply_model(image, model, tmp_path / "again.tif", progress=log)
    for mapped in (output, tmp_path / "again.tif"):
        assert accuracy(mapped, reference=points, report=report, progress=log).overall == 100
    assert not re.search("[\ud800-\udfff]", " ".join(log.infos + log.warnings))


def test_the_report_has_each_pair_and_keeps_names_as_text(assess, tmp_path):
    assess([1, 2, 2], ["<b>", "=1+1"], ["<B>", "2", "<script>"])
    page = (tmp_path / "r.html").read_text("utf-8")
    rows = page.replace("</td><td>", "|")
    assert "&lt;B&gt;|&lt;b&gt;|1|name<" in rows
    assert "2|=1+1|2|value<" in rows
    assert "&lt;script&gt;|||no partner<" in rows
    assert not any(tag in page.lower() for tag in ("<b>", "<script>"))


@pytest.mark.parametrize(
    ("spellings", "legend"),
    [
        (["forest ", "Forest", "forest"], "forest"),
        (["forest ", "Forest", "FORÊST"], "FORÊST"),
        (["dry  forêt", "dry  forêt", "Dry foret"], "dry forêt"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_training_spellings_are_one_class_in_any_order(tmp_path, log, spellings, legend, step):
    # The last point lies on the first, where two classes would cancel each other.
    points = [pixel_wkt(0, col) for col in (2, 3, 0, 1, 0)][::step]
    training = write_vector(tmp_path / "t.gpkg", points, kind=["sea", "sea", *spellings][::step])
    image, output = image_of(tmp_path / "i.tif", [1, 1, 2, 2]), tmp_path / "m.tif"
    found = classify(image, output, training=training, field="kind", method="svm", progress=log)
    assert (found, read_raster(output).tolist()) == ({1: legend, 2: "sea"}, [[1, 1, 2, 2]])
    assert "count as one class" in only(log.warnings)


def test_training_names_with_different_accents_stay_apart(tmp_path, log):
    training = write_points(tmp_path / "t.gpkg", kind=["dừa", "dừa", "dứa", "dứa"])
    image, output = image_of(tmp_path / "i.tif", [1, 1, 2, 2]), tmp_path / "m.tif"
    found = classify(image, output, training=training, field="kind", method="svm", progress=log)
    assert found == {1: "dứa", 2: "dừa"}
    assert "kept apart" in only(log.warnings)
