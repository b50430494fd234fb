import warnings

import pytest

import quatrain as qt
from support.gltf_samples import Saved


@pytest.fixture
def read(tmp_path):
    """Loads a `Gltf`, whatever that warns of."""

    def load(gltf):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return qt.load(gltf.path if isinstance(gltf, Saved) else gltf.write(tmp_path))

    return load


@pytest.fixture
def save(tmp_path):
    """Saves a model. As warnings are errors, that fails if anything is lost."""
    return lambda model, name="copy.glb": Saved(model, tmp_path / name)
