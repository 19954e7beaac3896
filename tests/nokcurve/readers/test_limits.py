"""Input over the size limits is refused."""

import zipfile

import pandas as pd
import pytest

from nokcurve import InputError
from nokcurve.readers import limits
from tests.nokcurve.readers.support import workbook
from tests.support import read


def test_limits(file, monkeypatch):
    large = file("")
    with large.open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="the file is over the limit of 256 MB"):
        read(large)
    with pytest.raises(InputError, match="more rows than the limit of 5,000,000"):
        read(file("date,nibor_3m\n" + "\n" * (limits.ROWS + 1)))
    with pytest.raises(InputError, match="more columns"):
        read(pd.DataFrame(columns=range(limits.COLUMNS + 1)))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(
        file(workbook(a=[["date"]]), "big.xlsx"), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/padding.xml", " " * 2**21)
    with pytest.raises(InputError, match="the unpacked workbook is over the limit"):
        read(large.with_name("big.xlsx"))
