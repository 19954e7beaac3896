"""The report in a browser, the exports, and users' text in all of them."""

import datetime as dt
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nokcurve
from nokcurve.instruments.simulation import as_csv
from tests.flows.server.test_serve import look
from tests.flows.test_pipeline import of_last_run
from tests.support import LAST, Home, shared, simulated

HOSTILE = "<b>=1+1'"


@pytest.fixture(scope="module")
def filled(api, tmp_path_factory):
    """Simulated days. One is degraded, and the last has FRAs, a key rate and a bad cell."""
    home, table = Home(tmp_path_factory.mktemp("report") / "home"), simulated(30)
    table["key_rate"] = 3.9
    table.loc[
        table.index[-9],
        ["nibor_1m", "nibor_6m", "swap_3y", "swap_4y", "swap_6y", "swap_8y", "swap_9y"],
    ] = None
    table.loc[LAST, ["fra_3x6", "fra_imm2x3"]] = [4.2, 4.2]
    table = table.astype({"swap_9y": object})
    table.loc[LAST, "swap_9y"] = "<img src=x>"
    home.drop(as_csv(table), f"{HOSTILE}.csv")
    assert home("backfill").status == 0
    forecast = home.path / "forecast.csv"
    forecast.write_text(
        "Published;Quarter;Policy rate\n01.03.2024;2024 Q3;3,8\n01.03.2024;Q4 2024;3,6\n"
    )
    assert home("forecast", forecast).status == 0
    return home


def opened(browser, path, name):
    """The page, once it has been seen to be quiet and to fit, narrow and wide."""
    page, noise = browser.new_page(), []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", noise.append)
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "data:")) or noise.append(request.url),
    )
    page.goto(f"file://{path}")
    for width in (360, 1200):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        look(page, f"{name}-{width}")
    assert noise == []
    return page


def test_the_page_shows_the_path_its_changes_and_its_warnings(filled, browser):
    page = opened(browser, filled("report").out.strip(), "simulated")
    banners = page.locator(".banner:visible").all_inner_texts()
    assert [text.split(":")[0] for text in banners] == ["Simulated", "Old"]

    def outlook(date):
        rows = filled.sql("FROM outlook WHERE trade_date = ?", date).set_index("maturity_years")
        return rows["key_rate_pct"].sort_index()

    rates, earlier = outlook(LAST), outlook("2024-03-08")
    a_week_ago = np.interp(2 + 7 / 365, earlier.index, earlier)
    assert page.locator(".opening th").all_inner_texts()[2:] == [
        "80% range", "2005 method, %", "Change since yesterday, bp", "Since 8 Mar, bp",
        "Since 14 Feb, bp",
    ]  # fmt: skip
    row = page.locator(".opening tbody tr").nth(8).locator("td").all_inner_texts()
    paper = filled.sql("FROM curves WHERE trade_date = ? AND maturity_years = 2", LAST)
    assert row[:2] == ["Mar 2026", f"{rates[2]:.2f}"]
    assert row[3] == f"{paper['expected_key_rate_pct'][0]:.2f}"
    assert float(row[5]) == pytest.approx(100 * (rates[2] - a_week_ago), abs=0.7)
    legend = page.locator(".opening .legend").inner_text()
    assert all(name in legend for name in ("Key rate", "2005 method", "The bank's forecast"))
    moved = page.locator(".move tr").nth(3).locator("td").last.inner_text()
    change = int(page.locator(".opening tr").nth(5).locator("td").nth(4).inner_text())
    assert moved == {1: f"up {change}", 0: "unchanged", -1: f"down {-change}"}[np.sign(change)]
    text = page.locator("body").inner_text()
    assert "Too few of this curve's outcomes" in text and "does not use key_rate" not in text

    page.locator(".plot").first.hover(position={"x": 1, "y": 50})
    assert "Key rate: 3.90" in page.locator(".tip:visible").inner_text()
    assert page.locator("figure").count() == 10
    assert (
        f'{HOSTILE}.csv, line 32: swap_9y is "<img src=x>"'
        in page.locator(".rejected").inner_text()
    )
    assert page.locator("img, footer b").count() == 0


def test_with_no_outlook_the_page_warns_of_the_papers_premia(filled):
    from dataclasses import replace

    from nokcurve.report.banners import banners
    from warehouse.queries.reports import report_content
    from warehouse.queries.stored_curve import StoredCurve
    from warehouse.store import Store

    with Store(filled.path).reading() as connection:
        content = report_content(StoredCurve(connection, "nok"), None, LAST)
    found = banners(replace(content, record=None))
    assert [text.split(":")[0] for text in found] == ["Simulated", "FRAs", "Key-rate spread"]


def test_a_degraded_day_says_so_at_the_top(filled, browser, tmp_path):
    filled("report", "--date", simulated(9).index[0], "--output", tmp_path / "degraded.html")
    page = opened(browser, tmp_path / "degraded.html", "degraded")
    assert "Degraded: Svensson needs 7 quotes" in page.locator("header").inner_text()


def test_a_page_that_was_fresh_says_so_when_it_has_aged(filled, browser, tmp_path):
    from nokcurve.report.page import render
    from warehouse.queries.reports import report_content
    from warehouse.queries.stored_curve import StoredCurve
    from warehouse.store import Store

    with Store(filled.path).reading() as connection:
        (tmp_path / "fresh.html").write_text(
            render(report_content(StoredCurve(connection, "nok"), None, LAST))
        )
    for day, visible in ((18, False), (25, True)):
        page = browser.new_page()
        page.clock.set_fixed_time(dt.datetime(2024, 3, day, 8))
        page.goto(f"file://{tmp_path / 'fresh.html'}")
        assert page.get_by_text("Old: this curve").is_visible() == visible


@pytest.mark.long
def test_real_reports_and_the_premia_estimate(home, request):
    home.configure(
        "[curves.nok]\n[[curves.nok-government.sources]]\n"
        f"path = '{shared('nok/norges_bank/GOVT_ZEROCOUPON_en.csv')}'"
    )
    home.drop(shared("nok/nibor_swaps_month_ends.csv").read_text())
    assert home("backfill").status == 0
    browser = request.getfixturevalue("browser")  # Its event loop must not run beside a flow.
    for date, title in (("2008-10-31", "31 October 2008"), ("2023-12-29", "29 December 2023")):
        assert (
            title
            in opened(browser, home("report", "--date", date).out.strip(), date)
            .locator("h1")
            .inner_text()
        )

    key_rate = shared("nok/norges_bank/IR_KPRA_no.csv")
    result = home(
        "premia", "estimate", "--key-rate", key_rate, "--start", "2019-01-01", "--end", "2019-12-31"
    )
    home.configure(result.out)  # What it prints is a valid configuration.
    listed = home("premia").out
    nibor = pd.read_csv(shared("nok/nibor_swaps_month_ends.csv"), index_col=0)["nibor_3m"][
        "2019":"2020"
    ]
    rate = pd.read_csv(key_rate, sep=";", decimal=",", index_col="TIME_PERIOD")["OBS_VALUE"]
    expected = (100 * (100 * ((1 + nibor / 100 * 91.25 / 360) ** 4 - 1) - rate)).mean()
    assert (
        f"key_rate from 2024-03-01: {expected:.1f} bp" in listed
        and "credit from 2024-03-01: 0 bp at 0.5y" in listed
    )


def test_the_fra_gap_becomes_a_premium_table_that_takes_it_off(filled, offline):
    printed = filled("premia", "fra").out
    table = (
        printed[printed.index("[[curves") :]
        .replace("[[curves.nok.premia]]", "[[premia]]")
        .replace("start = 2024-03-16\n", "")
    )
    import tomllib

    quotes = simulated(1).drop(columns="swap_9y")
    plain, adjusted = nokcurve.fit(quotes), nokcurve.fit(quotes, **tomllib.loads(table))
    gap_bp = 100 * (plain.rates["forward_3m_simple_pct"][1] - 4.2)
    assert adjusted.rates["basis_premium_bp"][1] == pytest.approx(gap_bp, abs=0.3)
    taken_off = adjusted.rates["forward_3m_pct"] - adjusted.rates["expected_money_market_pct"]
    assert 100 * taken_off[1] == pytest.approx(gap_bp, abs=0.3)


def test_every_export_holds_the_stored_numbers(filled, tmp_path):
    stored = filled.sql("FROM curves ORDER BY trade_date, maturity_years")["spot_pct"].tolist()
    readers = {
        "csv": pd.read_csv,
        "json": lambda path: pd.DataFrame(json.loads(path.read_text())),
        "parquet": pd.read_parquet,
        "xlsx": pd.read_excel,
    }
    for suffix, reader in readers.items():
        assert filled("export", "--output", tmp_path / f"curves.{suffix}").status == 0
        table = reader(tmp_path / f"curves.{suffix}")
        assert (
            table["spot_pct"].tolist() == pytest.approx(stored, abs=1e-14)
            and table["simulated"].all()
        )
    book = openpyxl.load_workbook(tmp_path / "curves.xlsx")
    assert book.sheetnames == ["curves", "parameters", "quotes", "days", "outlook", "meetings"]
    assert (book["curves"].freeze_panes, book["curves"]["B2"].number_format) == ("A2", "yyyy-mm-dd")


def test_bis_parameters_scale_their_betas_only_and_load_again(filled, tmp_path):
    percent = filled("export", "bis").csv()
    filled("export", "bis", "--notation", "decimal", "--output", tmp_path / "bis.csv")
    decimal = pd.read_csv(tmp_path / "bis.csv")
    assert (decimal["BETA0"] * 100).tolist() == pytest.approx(percent["BETA0"].tolist())
    assert decimal["TAU1"].tolist() == pytest.approx(percent["TAU1"].tolist())
    assert set(percent["method"]) == {"SV", "NS"}
    assert (
        "look like decimals" in filled("analyse", "spread", "--against", tmp_path / "bis.csv").err
    )
    spreads = filled(
        "analyse",
        "spread",
        "--against",
        tmp_path / "bis.csv",
        "--unit",
        "decimal",
        "--format",
        "csv",
    ).csv()
    assert len(spreads) == 30 and spreads.filter(like="_bp").abs().max(axis=None) < 1e-9


def test_the_analyse_commands_print_the_librarys_results(filled):
    def table(*words):
        return filled("analyse", *words, "--format", "csv").csv()

    stored = filled.sql("FROM curves WHERE maturity_years = 2 ORDER BY trade_date")
    assert table("forwards", "--years", "2")["2y_pct"].tolist() == pytest.approx(
        stored["forward_3m_pct"].tolist()
    )
    assert table("dynamics", "--years", "2")["step_bp"][0] == pytest.approx(
        100 * stored["spot_pct"].diff().std()
    )
    assert table("components", "--changes")["cumulative_pct"].is_monotonic_increasing
    assert table("errors")["years"].tolist() == ["0-2", "2-5", "5-7", "7-10"]
    assert table("breakeven", "--against", "nok").filter(like="pct").abs().max(axis=None) == 0


def test_a_hostile_name_stays_text_or_is_refused(filled, api, tmp_path):
    refused = filled("run", "--curve", HOSTILE)
    assert refused.status == 2 and f"{HOSTILE!r} is refused" in refused.err
    assert f"no curve {HOSTILE!r}" in filled("show", "--curve", HOSTILE).err
    assert filled.rows(
        "SELECT count(DISTINCT source) FROM quotes WHERE contains(source, ?)", HOSTILE
    ) == [(1,)]
    (rejected,) = [
        a["data"] for a in of_last_run(api, filled, "artifacts") if a["key"] == "nok-rejected"
    ]
    assert r"\<b\>=1\+1'.csv" in rejected and "<img" not in rejected.replace(r"\<", "")

    from nokcurve.report import exports

    table = pd.DataFrame({"text": ["=1+1", "@SUM(A1)", "-2+3", HOSTILE, "bell\a"], "number": -1.5})
    assert exports.to_csv(table).split("\n")[1:5] == [
        "'=1+1,-1.5",
        "'@SUM(A1),-1.5",
        "'-2+3,-1.5",
        f"{HOSTILE},-1.5",
    ]
    cells = openpyxl.load_workbook(io.BytesIO(exports.to_workbook({"t": table})))["t"]["A"][1:]
    assert [(cell.data_type, cell.value) for cell in cells] == [
        ("s", text.replace("\a", " ")) for text in table["text"]
    ]


def test_data_docs_show_the_stored_results(filled):
    index = filled("data-docs").out.strip()
    pages = {
        path.parts[-4]: path.read_text()
        for path in (filled.path / "reports/data-docs/validations").rglob("*.html")
    }
    assert index.endswith("index.html") and set(pages) == {
        "columns",
        "duplicates",
        "ranges",
        "coverage",
        "curve",
    }
    assert "rmse_bp" in pages["curve"]
