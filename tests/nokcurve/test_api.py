"""The public functions explain themselves."""

import doctest
import inspect

import nokcurve
from nokcurve import analysis
from nokcurve.definitions.method import Method
from nokcurve.definitions.source_settings import ReadOptions
from nokcurve.fitting.settings import Settings
from nokcurve.instruments import simulation
from nokcurve.readers.api import Options
from tests.support import CURVE, LAST, NOK


def test_the_typed_keywords_are_the_settings():
    assert set(Settings.__annotations__) == set(Method.model_fields)
    assert set(Options.__annotations__) == set(ReadOptions.model_fields)


def test_each_function_documents_its_arguments_and_its_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation.simulate_cycle(NOK, LAST, 80).to_excel("rates.xlsx")
    fits = nokcurve.fit_many("rates.xlsx")
    columns = ["trade_date", "beta0", "beta1", "beta2", "beta3", "tau1", "tau2"]
    fits.days[columns].to_csv("bis.csv", index=False)
    names = {"nokcurve": nokcurve, "analysis": analysis, "curve": CURVE}
    names |= {"fits": fits, "other_fits": fits}
    public = [getattr(module, name) for module in (nokcurve, analysis) for name in module.__all__]
    functions = [*filter(inspect.isfunction, public), CURVE.spot_pct, CURVE.forward_pct]
    for function in [*functions, CURVE.par_pct, CURVE.discount_factor, fits.on]:
        text = function.__doc__
        assert [n for n in inspect.signature(function).parameters if f"{n}: " not in text] == []
        (first, *more) = doctest.DocTestParser().get_examples(text)
        exec("".join(example.source for example in (first, *more)), dict(names))
