"""A product's metadata after an editor has saved it again."""

import numpy as np
import pytest

from morphospec.core.methods.products.landsat import read_landsat
from morphospec.test.support.products import write_landsat


@pytest.mark.parametrize("ending", ["txt", "xml", "json"])
def test_the_unicode_encoding_changes_nothing(ending, tmp_path):
    folder = write_landsat(tmp_path, dict.fromkeys(range(1, 8), np.ones((4, 4), np.uint16)))
    (path,) = folder.glob(f"*_MTL.{ending}")
    text, product = path.read_text("utf-8"), read_landsat(path.as_posix())
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(text, encoding)
        assert read_landsat(path.as_posix()) == product
