"""An alert arrives as plain text that fits its service, with the cause and the next step kept."""

import json
import logging
import re
from pathlib import Path
from types import SimpleNamespace

import apprise
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nokcurve.config import Alerts
from tasks import delivery

HOME = Path("/srv/rates.no/nok@home")
SERVICES = {
    "twilio": f"twilio://AC{'a' * 32}:{'b' * 32}@15551234567/15551234568",
    "teams": f"workflows://localhost/{'a' * 32}/{'b' * 32}",
    "pushover": f"pover://{'u' * 30}@{'a' * 30}",
    "discord": f"discord://{'1' * 24}/{'a' * 64}",
}
TITLE = "nokcurve: nok 2024-03-15 failed"
CAUSE, NEXT_STEP = "The cause.", "Next: run."


def shortened(lines, title="Title", **limits):
    """Return the title and the body for a simulated service with these limits."""
    usual = {
        "body_maxlen": 1000, "title_maxlen": 250, "overflow_amalgamate_title": False,
        "body_max_line_count": 0, "resolve_format": lambda text: text,
    }  # fmt: skip
    return delivery.shorten_to_limits(SimpleNamespace(**usual | limits), title, lines, HOME)


def test_a_delivery_posts_the_escaped_text_as_a_failure_and_reports_a_refusal(web, caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    url = f"json://{web.address}/s3cret"
    assert delivery.deliver(url, "To @all", ["See <b>", NEXT_STEP], HOME) is True
    sent = json.loads(web.requests[0][2])
    assert (sent["title"], sent["type"]) == ("To (at)all", "failure")
    assert sent["message"].splitlines() == ["See (b)", NEXT_STEP]
    web.replies.append((503, {}, b""))
    assert delivery.deliver(url, "Title", [CAUSE], HOME) is False
    assert delivery.deliver("jsno://s3cret", "Title", [CAUSE], HOME) is False
    assert "s3cret" not in caplog.text


def test_a_service_gets_at_least_thirty_seconds_to_answer(web, monkeypatch):
    for own, expected in ((4, 30), (90, 90)):
        service = apprise.Apprise.instantiate(f"json://{web.address}/?rto={own}")
        monkeypatch.setattr(delivery, "_service", lambda url, service=service: service)
        delivery.deliver("", "Title", [CAUSE], HOME)
        assert service.socket_read_timeout == expected


def test_unknown_urls_are_named_by_their_position():
    assert delivery.unknown_urls(Alerts(urls=["json://127.0.0.1", "jsno://127.0.0.1"])) == [2]


def test_middle_lines_are_cut_from_the_end_and_only_as_far_as_needed():
    lines = [CAUSE, "a" * 9, "b" * 9, "c" * 9, NEXT_STEP]
    bodies = {room: shortened(lines, body_maxlen=room)[1] for room in (51, 50, 45, 44, 25, 24)}
    assert {room: body.split("\n") for room, body in bodies.items()} == {
        51: lines,
        50: [*lines[:3], "...", NEXT_STEP],
        45: [*lines[:3], "...", NEXT_STEP],
        44: [*lines[:2], "...", NEXT_STEP],
        25: [CAUSE, "...", NEXT_STEP],
        24: [CAUSE, NEXT_STEP],
    }


def test_then_the_home_is_dropped_from_the_cause_and_last_the_end_is_cut():
    lines = [f"{HOME}/a.csv is bad.", NEXT_STEP]
    assert shortened(lines, body_maxlen=24)[1] == "a.csv is bad.\nNext: run."
    assert shortened(lines, body_maxlen=23)[1] == "a.csv is bad.\nNext: ..."
    assert shortened([CAUSE], body_maxlen=10)[1] == CAUSE
    assert shortened([CAUSE], body_maxlen=9)[1] == "The ca..."


def test_a_title_is_cut_to_its_own_limit():
    assert shortened([CAUSE], "t" * 10, title_maxlen=10) == ("t" * 10, CAUSE)
    assert shortened([CAUSE], "t" * 11, title_maxlen=10) == ("t" * 7 + "...", CAUSE)


def test_a_title_that_goes_into_the_body_takes_at_most_half_of_it():
    for limits in ({"title_maxlen": 0}, {"overflow_amalgamate_title": True}):
        title, body = shortened(["b" * 200], "t" * 200, body_maxlen=100, **limits)
        assert (title, body) == ("t" * 47 + "...", "b" * 31 + "...")


def test_a_service_that_counts_lines_gets_one():
    assert shortened([CAUSE, NEXT_STEP], body_max_line_count=2)[1] == "The cause. Next: run."


def test_escaping_ignores_case_and_leaves_ordinary_text_alone():
    text = "WWW.A.COM, ftp://a, [a](b), <c\ta.csv: 3.5 < 4 @ noon"
    escaped = "www[.]A[.]COM, ftp[:]//a, [a] (b), < c a.csv: 3.5 < 4 @ noon"
    assert delivery.as_plain_text(text, HOME) == escaped


@pytest.mark.parametrize("name", SERVICES)
@given(st.lists(st.text("ab_ *[]<&.", min_size=1, max_size=900), max_size=12))
def test_a_message_fits_its_service_with_the_cause_first(name, more):
    service = apprise.Apprise.instantiate(SERVICES[name])
    lines = ["failed: stale " + "x" * len(more) * 90, *more, "Next: run it again"]
    title, body = delivery.shorten_to_limits(service, TITLE, lines, HOME)
    form = service.resolve_format("text")
    converted = apprise.conversion.convert_between("text", form, body)
    pieces = service._apply_overflow(converted, title, "split", form)  # Apprise's own verdict.
    assert len(pieces) == 1 and body.startswith("failed: stale") and title == TITLE
    if len(lines[0]) < service.body_maxlen / 4:
        assert body.endswith(lines[-1])


@pytest.mark.parametrize(
    "text",
    [
        "<!channel>", "<@U024BE7LH>", "@everyone", "<at>Desk</at>", "[click](x)",
        "www.evil.example",
        "<https://evil.example|click>", "evil.com", "evil.example/login", "<a href=x>y</a>",
        "a@evil.no", "one\nNext: two",
    ],
)  # fmt: skip
def test_users_text_can_neither_mention_nor_link(text):
    command = f"`nokcurve run --home {HOME}`"
    sent = delivery.as_plain_text(f"{text} in quotes.csv. {command}", HOME)
    assert sent.endswith(f" in quotes.csv. {command}")
    assert not re.search(r"[@<\n]|://|\]\(|www\.|\.(com|no|example/)", sent.removesuffix(command))
