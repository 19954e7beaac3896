"""The sentences on how far the curve is from the FRAs."""

from nokcurve.report.content import StoredDay


def fra_summary(day: StoredDay) -> str:
    short = day.fras[day.fras["months"] == 3]
    if short.empty:
        return ""
    gap, left = short["gap_bp"].mean(), short["unexplained_bp"].mean()
    sentence = (
        f"The curve's 3-month forwards are {abs(gap):.1f} bp {'above' if gap > 0 else 'below'} the "
        "FRAs on average."
    )
    if left != gap:
        return f"{sentence} After the basis premium, the gap is {left:+.1f} bp."
    if gap <= 0 or not day.has_six_month_swaps:
        return sentence
    return (
        f"{sentence} Swaps against a 6-month rate lie above 3-month FRAs; a basis premium table "
        "takes that off the 2005 method's path."
    )


def fra_warning(day: StoredDay) -> list[str]:
    gaps, limit = (
        day.fras["unexplained_bp"][day.fras["months"] == 3].abs(),
        day.method.limits.fra_gap_bp,
    )
    if not (gaps > limit).any():
        return []
    return [
        f"FRAs: the curve is up to {gaps.max():.0f} bp from the 3-month FRAs, and the limit is "
        f"{limit:g}."
    ]
