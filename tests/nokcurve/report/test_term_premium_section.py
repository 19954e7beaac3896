"""When the report shows a term premium, and with what uncertainty. The curves are simulated."""

from dataclasses import replace

import numpy as np

from nokcurve.report import term_premium
from tests.nokcurve.analysis.test_term_premium import simulated_curves
from tests.nokcurve.report.test_sentences import content, stored


def premium_section(curves):
    day = stored(curves["trade_date"].iloc[-1].date())
    return term_premium.section(replace(content(day), month_ends=curves))


def test_the_term_premium_has_the_error_of_its_samples_length():
    short, medium, long = (premium_section(simulated_curves(12 * n)) for n in (12, 16, 30))
    assert short.split is None and "has 12 years of month-ends" in short.summary
    assert "16 years of month-ends is more than about 180 bp" in medium.summary
    assert "30 years of month-ends is more than about 150 bp" in long.summary


def test_an_explosive_models_term_premium_is_withheld():
    curves = simulated_curves(200)
    curves["beta0"] += 12 * 1.03 ** (np.arange(200) - 199)
    section = premium_section(curves)
    assert section.split is None and "explosive" in section.summary
