import warnings

import pytest

import quatrain as qt
from support.saved_glb import SavedGlb


@pytest.fixture
def read(tmp_path):
    """Loads a `Gltf` or a `SavedGlb`, ignoring any warnings."""

    def load(gltf):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return qt.load(gltf.path if isinstance(gltf, SavedGlb) else gltf.write(tmp_path))

    return load


@pytest.fixture
def save(tmp_path):
    """Saves a model. Warnings are errors in the tests, so this fails if anything is lost."""
    return lambda model, name="copy.glb": SavedGlb(model, tmp_path / name)
