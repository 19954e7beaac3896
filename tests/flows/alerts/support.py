"""Simulated results of a run, for the tests of the alert rules and their messages."""

import datetime as dt
from pathlib import Path

import pandas as pd

from flows.runtime.outcome import Outcome
from warehouse.versions.revision_diff import Correction, Revision

HOME = Path("/srv/rates")
OPTIONS = "--curve nok --home /srv/rates"
GOOD_DAY = {
    "status": "published", "code": "", "reason": "", "remark": "", "takes_effect": True,
    "written": True,
}  # fmt: skip


def march(day):
    return dt.date(2024, 3, day)


def bad(status="failed", code="poor_fit", **fields):
    return {"status": status, "code": code, "reason": f"{code}: why", **fields}


def outcome(days, outlooks=None):
    """Both map a day of March 2024 to its fields. Those of `days` default to a good day's."""

    def table(rows):
        return pd.DataFrame(list(rows.values()), pd.DatetimeIndex([march(day) for day in rows]))

    days = {day: GOOD_DAY | fields for day, fields in days.items()}
    return Outcome("nok", table(days), table(outlooks) if outlooks else pd.DataFrame())


def correction(day, share=0.1):
    return Correction(march(day), ["new.csv"], ["swap_5y 3.9 to 4"], share)


def revision(day, change_bp=20.0, share=0.1):
    return Revision(correction(day, share), 1, change_bp)


def subject(alert):
    return alert.kind, alert.curve, alert.trade_date
