import pytest

from morphospec.core.base.errors import InputError
from morphospec.core.sample.sample_files import write_sample
from morphospec.test.support import sample_walk
from morphospec.test.support.desktop import on_desktop
from morphospec.ui.sample.layers import sample_layers


@pytest.mark.desktop
def test_it_asks_about_unsaved_work_and_leads_to_four_results(tmp_path):
    on_desktop(tmp_path, sample_walk.walk)


@pytest.mark.desktop
def test_without_the_packages_it_opens_and_leads_to_their_check(tmp_path):
    on_desktop(tmp_path, sample_walk.walk_without_packages)


def test_a_broken_file_is_named_with_the_remedy(tmp_path):
    (tmp_path / "sample.tif").write_text("broken")
    with pytest.raises(InputError, match=r"sample\.tif\. Delete it"):
        sample_layers(write_sample(tmp_path))
