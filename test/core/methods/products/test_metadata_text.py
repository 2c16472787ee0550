"""A product's metadata after an editor has saved it again."""

import numpy as np
import pytest

from morphospec.core import InputError
from morphospec.core.methods.products.landsat import read_landsat
from morphospec.test.support.products import write_landsat


@pytest.mark.parametrize("ending", ["txt", "xml", "json"])
def test_a_byte_order_mark_changes_nothing_and_utf_16_is_refused(ending, tmp_path):
    folder = write_landsat(tmp_path, dict.fromkeys(range(1, 8), np.ones((4, 4), np.uint16)))
    (path,) = folder.glob(f"*_MTL.{ending}")
    text, product = path.read_text("utf-8"), read_landsat(path.as_posix())
    path.write_text(text, "utf-8-sig")
    assert read_landsat(path.as_posix()) == product
    path.write_text(text, "utf-16")
    with pytest.raises(InputError, match=r"not in UTF-8.*Download the product again"):
        read_landsat(path.as_posix())
