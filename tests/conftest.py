import shutil

import pytest

import parcelcast
from support import awkward_network, load_frame


@pytest.fixture(scope="session")
def network():
    return awkward_network()


@pytest.fixture(scope="session")
def finished(tmp_path_factory, network):
    """A workspace after one whole run on the awkward network. Tests only read it."""
    folder = tmp_path_factory.mktemp("finished") / "it's 설날 here"
    load_frame(network, folder)
    parcelcast.run(workspace=folder, last=2)
    return folder


@pytest.fixture
def workspace(finished, tmp_path):
    """A copy of that workspace, to change at will."""
    return shutil.copytree(finished, tmp_path / "copy")
