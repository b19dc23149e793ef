"""Numbered weeks. ISO's run from Monday to Sunday, and the CDC's (MMWR) from Sunday to Saturday."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from rnought.errors import refuse, shorten

Week = tuple[int, int]

SPELLINGS = {
    "iso": "ISO weeks, each dated by its Monday",
    "mmwr": "MMWR weeks, each dated by its Saturday",
}
ADVICE = "give weeks=iso (Monday to Sunday) or weeks=mmwr (Sunday to Saturday)"

_NAME = re.compile(r"week|woche|semaine|semana|settimana|vecka|(?<![a-z])(?:[ke]?w|wk)(?![a-z])")
_MARK = r"(?:[ke]?w|wk|week|se?)[ .]*"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_FORMS = (
    re.compile(rf"{_YEAR}(?:[-_/ ]?{_MARK}|[-_/ ]|(?=\d\d))(?P<week>\d\d?)"),
    re.compile(rf"(?:{_MARK})?(?P<week>\d\d?)[-/, ]+{_YEAR}"),
)


def names_weeks(name: str) -> bool:
    """Whether a column is called what weeks are called."""
    return _NAME.search(name.lower().replace("weekly", "")) is not None


def as_week(text: str) -> Week | None:
    """The year and the week of `2020-W09`, `2020-09`, `202009` or `KW 9/2020`."""
    match = _FORMS[0].fullmatch(text.lower()) or _FORMS[1].fullmatch(text.lower())
    if match is None or not 1 <= int(match["week"]) <= 53:
        return None
    return int(match["year"]), int(match["week"])


def read_weeks(
    weeks: Mapping[str, Week], name: str, given: str | None
) -> tuple[dict[str, date], str]:
    """The date of each text, and the spelling. The name, or a week 53, may show the calendar."""
    named = "iso" if re.search(r"iso|kw|woche", name, re.IGNORECASE) else None
    told = given or ("mmwr" if "mmwr" in name.lower() else named)
    found = {
        calendar: {text: _day(week, calendar) for text, week in weeks.items()}
        for calendar in ([told] if told else SPELLINGS)
    }
    possible = [calendar for calendar, days in found.items() if all(days.values())]
    if not possible:
        calendar, days = next(iter(found.items()))
        year, _ = weeks[next(text for text, day in days.items() if day is None)]
        message = f"'{shorten(name)}' has a week 53 in {year}, and the {calendar.upper()} year none"
        raise refuse("invalid_date", f"{message}; {ADVICE}", "weeks")
    if len(possible) > 1:
        message = f"the weeks in '{shorten(name)}' may be those of ISO or of the CDC; {ADVICE}"
        raise refuse("ambiguous_weeks", message, "weeks")
    return {text: day for text, day in found[possible[0]].items() if day}, SPELLINGS[possible[0]]


def _day(week: Week, calendar: str) -> date | None:
    """In both calendars, week 1 holds 4 January, and a week belongs to the year of its middle."""
    year, number = week
    fourth = date(year, 1, 4)
    into_week = fourth.weekday() if calendar == "iso" else fourth.isoweekday() % 7
    start = fourth + timedelta(7 * (number - 1) - into_week)
    if (start + timedelta(3)).year != year:
        return None
    return start if calendar == "iso" else start + timedelta(6)
