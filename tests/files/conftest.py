import pytest

from gsadata import read_table
from gsadata.files import delimited


@pytest.fixture(params=["by record", "in bulk"])
def read(request, tmp_path, monkeypatch):
    """Read some content through each of the two parsers, which must agree."""
    if request.param == "in bulk":
        monkeypatch.setattr(delimited, "_BULK_BYTES", 0)

    def read(content, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read
