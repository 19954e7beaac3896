"""The report's sentences and main table, as the commands and the Prefect UI use them."""

from nokcurve.report.assumptions import assumptions as basis
from nokcurve.report.banners import banners
from nokcurve.report.formatting import number
from nokcurve.report.fras import fra_summary, fra_warning
from nokcurve.report.headline import headline
from nokcurve.report.tables import quarters

__all__ = ["banners", "basis", "fra_summary", "fra_warning", "headline", "number", "quarters"]
