import pytest


@pytest.fixture
def doubts():
    """A record's warnings, without the one that names its channel among others."""
    return lambda record: [
        each for each in record.warnings if not each.startswith("Assumed: the first channel")
    ]


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file and give its path."""

    def save(content, encoding="utf-8", name="record.csv"):
        file = tmp_path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return file

    return save
