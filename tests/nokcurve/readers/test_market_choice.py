"""The market that is chosen when the user names none."""

from tests.support import read


def test_treasury_names_never_pass_for_norwegian_ones(file):
    path = file("Date,1 Mo,1.5 Month,2 Yr,10 Yr\n12/31/24,4.4,4.4,4.2,4.6\n")
    assert read(path).attrs["market"] == "us-treasury"
    assert len(read(path, market="nok")) == 1
