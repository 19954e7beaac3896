"""The adjust step, which computes each curve's rates and subtracts the premia."""

import pandas as pd

from nokcurve.config import CurveSpec
from nokcurve.fitting.curves_table import rate_table
from tasks.fit import Fitted
from tasks.steps import step


@step("adjust")
def adjust(curve: CurveSpec, fits: list[Fitted]) -> pd.DataFrame:
    fitted = [fit.days for fit in fits if (fit.days["status"] != "failed").any()]
    return rate_table(pd.concat(fitted), curve.market, curve.method) if fitted else pd.DataFrame()
