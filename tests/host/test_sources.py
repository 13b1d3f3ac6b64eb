"""Archives that cannot be unpacked within bounds are refused, with the cure."""

import gzip
import zipfile

import pytest

from cards import FIRST, GOLDEN
from commands import flarelog

LOG = (GOLDEN / "v1" / "clean" / "card" / FIRST).read_bytes()


def refusal(path):
    result = flarelog("verify", path)
    assert (result.status, result.out) == (1, "")
    return result.err


@pytest.mark.parametrize(
    ("method", "message"),
    [(zipfile.ZIP_BZIP2, "packed in an unusual way"), (zipfile.ZIP_STORED, "unpack to over")],
)
def test_a_zip_beyond_bounds(tmp_path, monkeypatch, method, message):
    monkeypatch.setattr("flarelog.log.sources.MAX_UNPACKED_BYTES", len(LOG) - 1)
    with zipfile.ZipFile(tmp_path / "card.zip", "w", method) as archive:
        archive.writestr(FIRST, LOG)
    assert message in refusal(tmp_path / "card.zip")


def test_another_kind_of_archive(tmp_path):
    (tmp_path / "a.flg.gz").write_bytes(gzip.compress(LOG))
    assert "is an archive, but not a zip. Unpack it first" in refusal(tmp_path / "a.flg.gz")
