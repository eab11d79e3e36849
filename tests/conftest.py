from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture
def data():
    """The folder of third-party measurements, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party measurements are absent")
    return folder
