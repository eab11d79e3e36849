import os
from pathlib import Path

import pytest

# The matrices here are small, and parallel test workers would fight over the threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).parent.parent


@pytest.fixture
def data():
    """The folder of third-party measurements, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party measurements are absent")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, and gives its exit code, output and error text."""
    from dynunc.cli._app import main

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return ending.value.code, *capsys.readouterr()

    return run
