"""`fit` gives one result whether or not it goes through pandas. All rates are simulated."""

import datetime as dt
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import nokcurve
from nokcurve.fitting import api
from nokcurve.fitting.fast_path import fit_day
from tests.support import CURVE, LAST, simulated

YEARS = [1 / 12, 0.25, 0.5, 1, 1.234, 2, 3, 5, 7, 10, 20, 30]
TENORS = {"1M": 1 / 12, "3M": 0.25, "6M": 0.5} | {f"{n}Y": n for n in (1, 2, 3, 5, 7, 10, 30)}
NAMES = {f"nibor_{n}m": n / 12 for n in (1, 2, 3, 6, 12)} | {"nibor_1w": 0.02, "key_rate": 0}
NAMES |= {f"swap_{n}y": n for n in (1, 2, 3, 4, 5, 7, 10, 15)} | {"fra_3x6": 0.5, "swap_18m": 1.5}
SETTINGS = [
    *[{}] * 6, {"stabilised": True}, {"method": "diebold-li"}, {"method": "svensson"},
    {"robust": True}, {"f_test": 0.05}, {"errors": "price", "weighting": "duration"},
    {"anchor": "shortest"}, {"anchor": "policy"}, {"weights": {"swap": 3, "zero_5y": 2}},
    {"limits": {"rmse_bp": 1}}, {"market": "nok"}, {"market": "usd-swap"}, {"method": "none"},
    {"use": {"deposit": {"unless": ["swap"]}}},
]  # fmt: skip
DATES = [None, "2024-03-16", "2024-02-27", "2024-12-24", "15 March", *[LAST] * 4]
FAULTS = ["nan", "twice", "conflict", "few", "range", "decimals", "bp", "key", "inf", "outlier"]


def random_call(seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    known = [dict(zip(YEARS, YEARS, strict=True)), TENORS, NAMES][seed % 3]
    keys = [key for key in known if rng.random() < 0.8]
    rates = CURVE.spot_pct([known[key] for key in keys]) + rng.normal(0, 0.02, len(keys))
    rates += pick([0, 0, 3, -3.5, -3.7])
    fault = FAULTS[seed // 2 % len(FAULTS)] if seed % 2 else None
    if fault in ("twice", "conflict"):
        keys, rates = [*keys, keys[2]], np.append(rates, rates[2] + (fault == "conflict") / 10)
    elif fault == "few":
        count = rng.integers(2, 7)
        keys, rates = keys[-count:], rates[-count:]
    elif fault == "key":
        keys[1] = pick([0, -1, 500, np.nan, "nothing", 4.5])
    elif fault in ("decimals", "bp"):
        rates *= 0.01 if fault == "decimals" else 100
    elif fault:
        rates[3] = {"nan": np.nan, "range": -9, "inf": np.inf, "outlier": 12}[fault]
    order = rng.permutation(len(keys))
    keys, rates = [keys[i] for i in order], rates[order]
    options = {**pick(SETTINGS), "date": pick([*DATES, *[LAST + dt.timedelta(seed * 7)] * 9])}
    form = pick(["arrays", "dict", "series", "table"])
    if form == "table":
        column = "name" if any(isinstance(key, str) for key in keys) else "maturity_years"
        table = pd.DataFrame({column: keys, "rate": rates})
        try:
            with warnings.catch_warnings(action="ignore"):
                return [nokcurve.read_quotes(table, quote_type="zero")], options
        except nokcurve.InputError:
            form = "arrays"
    options["quote_type"] = pick([None, None, "par"])
    forms = {"dict": [dict(zip(keys, rates, strict=True))], "series": [pd.Series(rates, keys)]}
    return forms.get(form, [keys, rates]), options


def outcome(arguments, options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            fit = nokcurve.fit(*arguments, **options)
            result = (fit.curve, fit.status, fit.reason, fit.model, fit.rmse_bp)
        except nokcurve.NokcurveError as error:
            result = (type(error), str(error))
    return result, [str(w.message) for w in caught if w.category is nokcurve.InputWarning]


def compare_paths(seeds, monkeypatch):
    """The number of calls that the fast path answered, and of those that were refused."""
    answered, refused, original = [], 0, fit_day.fit_day

    def counted(*arguments):
        answered.append(original(*arguments))
        return answered[-1]

    monkeypatch.setattr(fit_day, "fit_day", counted)
    for seed in seeds:
        call = random_call(seed)
        with monkeypatch.context() as patch:
            patch.setattr(api, "_fit_by_fast_path", lambda *_: None)
            expected = outcome(*call)
        assert outcome(*call) == expected, (seed, call)
        refused += isinstance(expected[0][0], type)
    return sum(map(bool, answered)), refused


@pytest.mark.parametrize("calls", [24, pytest.param(120, marks=pytest.mark.long)])
def test_the_fast_path_gives_the_same_curve_status_warnings_and_errors(monkeypatch, calls):
    answered, refused = compare_paths(range(calls), monkeypatch)
    assert answered > calls / 4 and refused > calls / 8


def test_every_form_is_fitted_without_tables_until_they_are_asked_for(monkeypatch):
    table = simulated(3)
    quotes, row = nokcurve.read_quotes(table), table.iloc[-1]
    full = nokcurve.fit_many(quotes).on(LAST)
    zeros = CURVE.spot_pct(list(TENORS.values()))
    with monkeypatch.context() as patch:
        patch.delattr(api, "fit_days")
        named = [
            nokcurve.fit(quotes, date=LAST),
            nokcurve.fit(quotes[quotes["trade_date"] == pd.Timestamp(LAST)]),
            nokcurve.fit(row),
            nokcurve.fit(row.to_dict(), date="2024-03-15"),
        ]
        plain = [nokcurve.fit(keys, zeros) for keys in (list(TENORS), list(TENORS.values()))]
    quotes.loc[:, "rate_pct"], zeros[:] = 1.0, 1.0
    for fit in named:
        assert fit.curve == full.curve
        pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).rates, full.rates)
    for fit in plain:
        assert fit.curve.spot_pct(4) == pytest.approx(CURVE.spot_pct(4), abs=1e-4)
        assert fit.statistics["beta0"] == fit.parameters.beta0


def test_decimals_are_refused_until_the_unit_is_given():
    decimals = CURVE.spot_pct(YEARS) / 100
    with pytest.raises(nokcurve.InputError, match="look like decimals"):
        nokcurve.fit(YEARS, decimals)
    fit = nokcurve.fit(YEARS, decimals, unit="decimal")
    assert fit.curve.spot_pct(4) == pytest.approx(CURVE.spot_pct(4), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], [4, 4]), "one yield for each"),
        (([1, 2], ["high", 4]), "must be numbers"),
        (({},), "no quotes"),
    ],
)
def test_malformed_arrays_are_refused(arguments, message):
    with pytest.raises(nokcurve.InputError, match=message):
        nokcurve.fit(*arguments)
