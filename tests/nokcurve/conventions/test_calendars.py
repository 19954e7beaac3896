"""Every market's calendar against QuantLib's, with the reason for each difference."""

import datetime as dt

import pandas as pd
import pytest
import QuantLib as ql

from nokcurve.conventions.business_days import Calendar
from nokcurve.definitions.catalogue import Catalogue
from nokcurve.errors import ConfigError
from tests.nokcurve.conventions.test_conventions import their

FIRST, LAST = dt.date(1990, 1, 1), dt.date(2040, 12, 31)
WEEKDAYS = set(pd.bdate_range(FIRST, LAST).date)


def on(*dates):
    return set(map(dt.date.fromisoformat, dates))


def every(day, since=FIRST.year, until=LAST.year):
    return on(*(f"{year}-{day}" for year in range(since, until + 1))) & WEEKDAYS


def after_easter(days, years):
    return {
        (pd.Timestamp(y, 1, 1) + pd.offsets.Easter()).date() + dt.timedelta(days) for y in years
    }


NORWAY = {"Christmas Eve, which QuantLib has from 2002": every("12-24", until=2001)}
GERMANY = {
    "Ascension, before TARGET": after_easter(39, range(1991, 1999)),
    "Whit Monday, before TARGET": after_easter(50, range(1991, 1999)),
    "Unity Day, before TARGET": every("10-03", 1991, 1998),
    "Repentance Day": on("1991-11-20", "1992-11-18", "1993-11-17", "1994-11-16"),
}
US = {
    "The day after the attacks": on("2001-09-12"),
    "Good Fridays that QuantLib expects to open for the payrolls": on("2034-04-07", "2037-04-03"),
    "Good Fridays left open, as closing them would restate every stored US curve": after_easter(
        -2, range(1990, 1996)
    ),
}
JAPAN = {
    "Equinoxes, which QuantLib's formula puts a day early before 2000": on(
        "1990-03-20", "1990-03-21", "1990-09-24", "1991-03-20", "1991-03-21", "1993-03-19",
        "1993-09-22", "1993-09-23", "1994-09-22", "1994-09-23", "1995-03-20", "1995-03-21",
        "1995-09-22", "1997-03-19", "1997-03-20", "1997-09-22", "1997-09-23", "1998-03-20",
        "1998-09-22", "1998-09-23", "1999-03-22", "1999-09-22", "1999-09-23",
    ),
    "6 May, which QuantLib closes before the law of 2007": on(
        "1992-05-06", "1997-05-06", "1998-05-06", "2003-05-06"
    ),
}  # fmt: skip
ON_TARGET = ("eur-swap", "be-government", "es-government", "fi-government", "fr-government")
IN_DOLLARS = ("usd-swap", "usd-supranational", "us-treasury", "us-treasury-real")
CALENDARS = {
    "nok": (ql.Norway(), NORWAY),
    "nok-government": (ql.Norway(), NORWAY | {"The exchange closes": every("12-31")}),
    "sek-swap": (ql.Sweden(), {}),
    "se-government": (ql.Sweden(), {}),
    "dkk-swap": (ql.Denmark(), {}),
    "is-government": (
        ql.Iceland(),
        {"The exchange's list has the eves": every("12-24", 2024) | every("12-31", 2024)},
    ),
    "ch-government": (
        ql.Switzerland(),
        {"The exchange closes on the eves": every("12-24", 2000) | every("12-31", 2000)},
    ),
    "de-bund": (ql.Germany(ql.Germany.Eurex), GERMANY),
    "ca-government": (ql.Canada(ql.Canada.Settlement), {}),
    "jp-government": (ql.Japan(), JAPAN),
    "gbp-swap": (ql.UnitedKingdom(), {}),
    "uk-gilt": (ql.UnitedKingdom(), {}),
    **dict.fromkeys(ON_TARGET, (ql.TARGET(), {})),
    **dict.fromkeys(IN_DOLLARS, (ql.UnitedStates(ql.UnitedStates.GovernmentBond), US)),
}


@pytest.mark.parametrize("market", Catalogue().market_names())
def test_a_calendar_differs_from_quantlibs_only_as_named(market):
    theirs, deliberate = CALENDARS[market]
    # Before TARGET opened, its markets keep their countries' holidays.
    first = dt.date(1999, 1, 1) if market in ON_TARGET else FIRST
    ours = set(Catalogue().market(market).calendar.between(first, LAST))
    closed = {day.to_date() for day in theirs.holidayList(their(first), their(LAST))}
    expected = {day for day in WEEKDAYS if day >= first} - closed
    assert ours ^ expected == set().union(*deliberate.values())


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({}, "either day or easter"),
        ({"day": "01-02", "easter": 1}, "either day or easter"),
        ({"day": "02-29"}, "every year has"),
    ],
)
def test_a_rule_that_names_no_one_day_is_refused(rule, message):
    with pytest.raises(ConfigError, match=message):
        Calendar.build({"yearly": [rule]}, "settings")
