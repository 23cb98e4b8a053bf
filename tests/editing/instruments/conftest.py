import pytest

from humseek.editing.instruments.fitting import fit_instrument
from tests.editing.instruments import notes


@pytest.fixture(scope="session")
def horn():
    return fit_instrument([notes.upload(notes.horn(midi)) for midi in (50, 55, 60, 65, 70, 75)]).instrument


@pytest.fixture(scope="session")
def string():
    return fit_instrument([notes.upload(notes.string(57))]).instrument
