"""Sources over HTTP, on loopback servers that answer as the services are documented to."""

import datetime as dt
import json
import time
from urllib.parse import urlsplit

import numpy as np
import pytest

from nokcurve.definitions.catalogue import Catalogue
from nokcurve.definitions.source_settings import Source
from nokcurve.errors import InputError, SourceUnavailableError
from nokcurve.readers import limits
from nokcurve.readers.io.http import fetch
from tests.support import CURVE, LAST, NOK, free_port, simulated


def get(address, path="/q?from={start}&to={end:%Y%m%d}", start=LAST, **settings):
    source = Source(url=f"http://{address}{path}", backoff_seconds=0.05, **settings)
    return list(fetch(source, NOK, start, LAST))


def test_templates_give_a_request_for_the_range_each_day_or_each_year(web):
    get(web.address, start=dt.date(2024, 3, 1))
    get(web.address, "/{date}.csv", dt.date(2024, 3, 14))
    get(web.address, "/{year}", dt.date(2023, 12, 1))
    paths = [
        "/q?from=2024-03-01&to=20240315",
        "/2024-03-14.csv",
        "/2024-03-15.csv",
        "/2023",
        "/2024",
    ]
    assert [request[0] for request in web.requests] == paths


def test_a_day_that_a_service_lacks_does_not_block_the_next(web):
    web.replies = [(404, {}, b"")]
    assert get(web.address, "/{date}", dt.date(2024, 3, 14)) == [("127.0.0.1 2024-03-15", b"ok")]


def test_429_and_5xx_are_retried_with_backoff_and_retry_after(web):
    web.replies = [(503, {}, b""), (500, {}, b""), (429, {"Retry-After": "1"}, b"")]
    assert get(web.address) == [("127.0.0.1", b"ok")]
    assert (np.diff([request[3] for request in web.requests]) >= [0.05, 0.1, 1]).all()


@pytest.mark.parametrize("status", [400, 401, 403, 404])
def test_other_4xx_are_not_retried(web, status):
    web.replies = [(status, {}, b"")]
    with pytest.raises(InputError, match=f"HTTP {status}"):
        get(web.address)
    assert len(web.requests) == 1


def test_a_source_that_does_not_answer_is_given_up_on(web):
    web.answer = lambda path: time.sleep(1) or (200, {}, b"late")
    with pytest.raises(SourceUnavailableError, match=r"Timeout.*2 tries"):
        get(web.address, timeout_seconds=0.1, retries=1)
    with pytest.raises(SourceUnavailableError, match="ConnectError"):
        get(f"127.0.0.1:{free_port()}", retries=0)
    web.replies = [(429, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}, b"")]
    with pytest.raises(SourceUnavailableError, match="HTTP 429, after 1 tries"):
        get(web.address)


def test_a_reply_past_the_limit_is_refused(web, monkeypatch):
    monkeypatch.setattr(limits, "REPLY_BYTES", 2**20)
    web.replies = [(200, {"Content-Length": str(2**30)}, b""), (200, {}, b"x" * 2**21)]
    for _ in range(2):
        with pytest.raises(InputError, match="the reply is over the limit"):
            get(web.address)


def test_a_secret_is_needed_and_follows_no_redirect(web, monkeypatch):
    with pytest.raises(InputError, match="is not set"):
        get(web.address, secret_headers={"X-Key": "FEED_KEY"})
    monkeypatch.setenv("FEED_KEY", "s3cret")
    web.replies = [(302, {"Location": "/elsewhere"}, b"")]
    with pytest.raises(InputError, match="redirect"):
        get(web.address, secret_headers={"X-Key": "FEED_KEY"})
    assert [request[1]["X-Key"] for request in web.requests] == ["s3cret"]


@pytest.mark.long
def test_a_feed_is_published_and_its_secrets_are_kept_nowhere(home, web, api, monkeypatch):
    monkeypatch.setenv("FEED_KEY", "header-s3cret")
    url = f"http://{web.address}/rates?token=url-s3cret&from={{start}}"
    home.configure(
        f'[[curves.nok.sources]]\nurl = "{url}"\nsecret_headers = {{ X-Key = "FEED_KEY" }}'
    )
    web.replies = [(403, {}, b"header-s3cret is wrong"), (200, {}, simulated(1).to_csv().encode())]
    refused, published = home("run", "--date", LAST), home("run", "--date", LAST)
    assert (refused.status, published.status) == (1, 0)
    assert "HTTP 403" in refused.out
    told = [
        api.post(f"/{what}/filter", json={}).text for what in ("logs", "artifacts", "flow_runs")
    ]
    kept = [
        p.read_bytes().decode("latin-1")
        for p in home.path.rglob("*.*")
        if p.name != "nokcurve.toml"
    ]
    assert "s3cret" not in "".join([refused.out, refused.err, published.err, *told, *kept])


def on_loopback(market, web):
    """The market's built-in sources, with only their host changed."""
    sources = [s.model_dump(exclude_defaults=True) for s in Catalogue().market(market).sources]
    text = f"[curves.{market}]\n"
    for source in sources:
        source["url"] = source["url"].replace(
            f"https://{urlsplit(source['url']).netloc}", f"http://{web.address}"
        )
        text += f"[[markets.{market}.sources]]\n" + "".join(
            f"{k} = {json.dumps(v)}\n" for k, v in source.items()
        )
    return text


@pytest.mark.long
def test_norges_banks_open_data_with_zero_rates_and_with_yields_alone(home, web):
    zeros = {"6M": 0.5, "9M": 0.75, "12M": 1, **{f"{y}Y": y for y in range(2, 11)}}

    def answer(path):
        if "GOVT_ZEROCOUPON" in path:
            rows = ["FREQ;Frequency;TENOR;Tenor;DECIMALS;TIME_PERIOD;OBS_VALUE"]
            rows += [
                f"B;Business;{t};x;3;2024-03-14;{CURVE.spot_pct(y, 'annual'):.3f}"
                for t, y in zeros.items()
            ]
        elif "GOVT_GENERIC_RATES" in path:
            rows = [
                "FREQ;Frequency;TENOR;Tenor;INSTRUMENT_TYPE;Instrument "
                "Type;DECIMALS;TIME_PERIOD;OBS_VALUE"
            ]
            for day, shift in (("2024-03-14", 0.01), ("2024-03-15", 0)):
                rows += [
                    f"B;Business;{m}M;x;TBIL;Bills;3;{day};{CURVE.spot_pct(m / 12, 'annual'):.3f}"
                    for m in (3, 6, 12)
                ]
                rows += [
                    f"B;Business;{y}Y;x;GBON;Bonds;3;{day};{CURVE.par_pct(y) + shift:.3f}"
                    for y in (3, 5, 7, 10)
                ]
        else:
            return 404, {}, b'{"errors": [{"code": 404, "message": "No data for data query"}]}'
        return 200, {}, "\n".join(rows).encode("utf-8-sig")

    web.answer = answer
    home.configure(on_loopback("nok-government", web))
    assert home("backfill", "--start", "2024-03-14", "--end", LAST).status == 0
    assert (
        "/api/data/IR/B.KPRA.SD.R?format=csv&startPeriod=2024-03-14&endPeriod=2024-03-15&locale=en"
        in [r[0] for r in web.requests]
    )
    assert home.rows("SELECT n_quotes FROM parameters ORDER BY trade_date") == [(12,), (7,)]
    spots = home.sql("FROM curves WHERE maturity_years = 5")["spot_pct"]
    assert spots.tolist() == pytest.approx([CURVE.spot_pct(5)] * 2, abs=0.002)


@pytest.mark.long
def test_the_us_treasurys_par_curve(home, web):
    years = {
        "1 Mo": 1 / 12,
        "3 Mo": 0.25,
        "6 Mo": 0.5,
        **{f"{y} Yr": y for y in (1, 2, 3, 5, 7, 10, 20, 30)},
    }
    header, rates = (
        ",".join(f'"{name}"' for name in years),
        ",".join(f"{CURVE.par_pct(y, 2):.2f}" for y in years.values()),
    )
    web.answer = lambda path: (200, {}, f"Date,{header}\n01/02/2024,{rates}".encode())
    home.configure(on_loopback("us-treasury", web))
    assert home("run", "--date", "2024-01-02").status == 0
    assert "daily-treasury-rates.csv/2024/all?type=daily_treasury_yield_curve" in web.requests[0][0]
    assert home.rows("SELECT par_pct FROM curves WHERE maturity_years = 10")[0][0] == pytest.approx(
        CURVE.par_pct(10, 2), abs=0.01
    )
