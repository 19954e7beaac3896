"""How `outlook`, `meetings` and `score` choose between files and the warehouse."""

import pytest

from flows.cli.support import outlook_input
from flows.cli.support.stored import stored_curve
from tests.release.surface import unpack


@pytest.fixture
def released(tmp_path):
    """A home of simulated quotes, in which the curve `nowa` has outlooks."""
    return unpack(tmp_path, "29a04df")


def test_options_for_files_are_reported_as_ignored_on_a_stored_curve(released):
    plain = released("outlook", "--curve", "nowa")
    changed = released("outlook", "--curve", "nowa", "--set", "robust=true", "--method", "uk")
    assert "Ignored" not in plain.err
    assert (changed.status, changed.out) == (0, plain.out)
    assert "Ignored: --method, --set." in changed.err


def test_options_for_a_stored_curve_are_reported_as_ignored_on_files(offline):
    result = offline("meetings", offline.path / "absent.csv", "--as-of", "2024-01-31T08:00")
    assert "Ignored: --as-of." in result.err


def test_the_market_is_that_of_the_curve_that_was_read(released, monkeypatch):
    """With no --curve, a warehouse's only curve is read, even if another is configured first."""
    released.configure("[curves.sek-swap]")
    monkeypatch.setattr(
        outlook_input, "stored_curve", lambda config, _, as_of: stored_curve(config, "nowa", as_of)
    )
    assert "in the market nok" in released("meetings").out
