from dataclasses import replace

import numpy as np
import pytest

from morphospec.core.base.errors import InputError
from morphospec.core.methods.templates.shapes import Disc, Offsets, Rectangle, Segment
from morphospec.core.methods.templates.template import Element, Template
from morphospec.core.methods.templates.template_file import (
    SHIPPED,
    as_template,
    load_template,
    shipped_templates,
)
from morphospec.core.methods.templates.template_writer import format_template, save_template
from morphospec.test.support.disks import full_disk


def random_template(random):
    def point():
        return tuple(random.integers(-40, 40, 2) / 4)

    shapes = [
        Segment(*point()),
        Rectangle(point(), point()),
        Disc(2.5),
        Disc(4, point(), 2),
        Offsets((point(), point())),
    ]
    elements = []
    for shape in shapes:
        threshold = random.normal() * 10.0 ** random.integers(-20, 20)
        elements.append(
            Element(
                random.choice(["erosion", "dilation"]),
                [3, "b3", "(NIR \u2212 red) / 2"][random.integers(3)],
                threshold,
                shape,
                random.choice([0, 1 / 3]),
                [None, (min(threshold, 0), max(threshold, 1))][random.integers(2)],
                (0.0, random.normal()) if isinstance(shape, Offsets) else None,
            )
        )
    return Template(
        tuple(elements),
        int(random.integers(1, 30)),
        [(1.0,), (0.5, 2.0)][random.integers(2)],
        random.choice(["pixel", "metre"]),
        random.choice(["", '海 "côte"\n\\', "\ud83d"]),
        random.choice(["", "12"]),
    )


def test_any_template_reads_back_equal(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(40):
        template = random_template(random)
        save_template(template, tmp_path / "é.json")
        assert load_template(tmp_path / "é.json") == template
    assert [path.name for path in tmp_path.iterdir()] == ["é.json"]


@pytest.mark.parametrize("name", shipped_templates())
def test_the_form_is_that_of_the_shipped_files(name):
    assert format_template(as_template(name)) == (SHIPPED / f"{name}.json").read_text("utf-8")


def test_a_failed_save_keeps_the_earlier_file(tmp_path):
    path, template = tmp_path / "a.json", as_template("dunes")
    path.write_text("earlier")
    with pytest.raises(InputError, match="limit of 8 MB"):
        save_template(replace(template, description="x" * (8 << 20)), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_full_disk_keeps_the_earlier_file(tmp_path):
    path = tmp_path / "a.json"
    path.write_text("earlier")
    with full_disk(100), pytest.raises(InputError, match="disk is not full"):
        save_template(as_template("dunes"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
