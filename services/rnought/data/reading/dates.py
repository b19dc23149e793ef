"""Dates in any common spelling. One order of day, month and year holds for a whole column."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from rnought.errors import refuse, shorten

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = (  # English, French, German, Spanish, Italian, Portuguese and Dutch, without accents
    "january janvier januar enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:t|,? +(?:at +)?)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?,? *")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|del)\b|[年月日년월일]")
_WEEK = re.compile(r"(\d{4})[-_/ ]?(?:w|wk|kw|week) ?(\d{1,2})(?:-?([1-7]))?")
_YEAR_MONTH = re.compile(r"(\d{4})(?:[-/]|-?m)(\d\d)|(\d\d?)/(\d{4})")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_TRIPLE = re.compile(r"x?(\d{1,4}) ?([-/._ ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
_FIRST_YEAR, _LAST_YEAR = 1500, 2200

Readings = Mapping[str, date]  # by order; the key is "" for a spelling that has just one


@dataclass(frozen=True)
class DateColumn:
    """The date of each text, and the spelling in words."""

    dates: dict[str, date]
    spelling: str


def is_date(text: str) -> bool:
    """Whether it can be read as a date without being told that it is one."""
    return bool(_read(text, False)[1])


def read_dates(
    texts: Sequence[str], name: str, order: str | None, *, from_numbers: bool
) -> DateColumn:
    """The dates of a column's distinct texts. `from_numbers` admits serial days and Unix time."""
    found = {text: _read(text, from_numbers) for text in texts}
    where = f"in '{shorten(name)}'"
    for text, (_, readings) in found.items():
        if not readings:
            raise refuse("invalid_date", f"'{shorten(text, 40)}' {where} is not a date")
    open_ = {text: readings for text, (_, readings) in found.items() if "" not in readings}
    chosen = _order(open_, where, order) if open_ else ""
    dates = {text: each.get("") or each[chosen] for text, (_, each) in found.items()}
    spellings = dict.fromkeys(spelling or _ORDERS[chosen] for spelling, _ in found.values())
    return DateColumn(dates, ", ".join(spellings))


def _order(found: Mapping[str, Readings], where: str, given: str | None) -> str:
    misfits = {
        order: next((text for text, readings in found.items() if order not in readings), None)
        for order in _ORDERS
    }
    possible = [order for order, misfit in misfits.items() if misfit is None]
    if given:
        if given not in possible:
            message = f"'{misfits[given]}' {where} is not a date with the {_ORDERS[given]}"
            raise refuse("invalid_date", message, "date_order")
        return given
    if not possible:
        message = f"'{misfits['mdy']}' {where} has the day first, and '{misfits['dmy']}' the month"
        raise refuse("invalid_date", f"{message}; write all dates one way")
    if len(possible) > 1 and "ymd" in possible:
        # 22/01/20 might start with its year, but then a series of days would leap over years.
        spans = {o: max(d := [r[o] for r in found.values()]) - min(d) for o in possible}
        if spans["ymd"] > 3 * min(spans.values()):
            possible.remove("ymd")
    for text, readings in found.items():
        if len({readings[order] for order in possible}) > 1:
            ways = " or ".join(f"{readings[o]} ({_ORDERS[o]})" for o in possible)
            options = " or ".join(f"date_order={order}" for order in possible)
            message = f"'{text}' {where} may be {ways}, and no other date settles it"
            raise refuse("ambiguous_dates", f"{message}; give {options}", "date_order")
    return possible[0]


@lru_cache(maxsize=8192)
def _read(text: str, from_numbers: bool) -> tuple[str, Readings]:
    if len(text) > 60:
        return "", {}
    plain = unicodedata.normalize("NFKD", _FILLER.sub(" ", text.lower()))
    plain = "".join(each for each in plain if not unicodedata.combining(each))
    plain = _WEEKDAY.sub("", _CLOCK.sub("", " ".join(plain.replace("–", "-").split()))).strip()
    with suppress(ValueError, OverflowError):
        if match := _TRIPLE.fullmatch(plain):
            return _numbered(match[1], match[3], match[4])
        spelling, day = _unambiguous(plain, from_numbers)
        if _FIRST_YEAR <= day.year <= _LAST_YEAR:
            return spelling, {"": day}
    return "", {}


def _numbered(first: str, second: str, third: str) -> tuple[str, Readings]:
    if len(first) == 4:
        return "year first", {"": date(_year(first), int(second), int(third))}
    parts = {"dmy": (third, second, first), "mdy": (third, first, second)}
    readings = {}
    for order, (year, month, day) in (parts | {"ymd": (first, second, third)}).items():
        with suppress(ValueError):
            readings[order] = date(_year(year), int(month), int(day))
    return "", readings


def _unambiguous(text: str, from_numbers: bool) -> tuple[str, date]:
    if match := _WEEK.fullmatch(text):
        spelling = "ISO weeks" if match[3] else "ISO weeks, each dated by its Monday"
        return spelling, date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1))
    if match := _YEAR_MONTH.fullmatch(text):
        month = date(int(match[1] or match[4]), int(match[2] or match[3]), 1)
        return "months, each dated by its first day", month
    if from_numbers:
        if match := _COMPACT.fullmatch(text):
            return "YYYYMMDD", date(*map(int, match.groups()))
        if match := _SERIAL.fullmatch(text):
            return "spreadsheet serial days", date(1899, 12, 30) + timedelta(int(match[1]))
        if re.fullmatch(r"-?\d{9,13}", text):
            seconds = int(text) // (1000 if len(text.lstrip("-")) > 10 else 1)
            return "Unix time, in UTC", date(1970, 1, 1) + timedelta(seconds // 86_400)
    return _with_month_name(text)


def _with_month_name(text: str) -> tuple[str, date]:
    (word,), numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    (month,) = (
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and any(name.startswith(word) for name in names.split())
    )
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return "months, each dated by its first day", date(int(numbers[0]), month, 1)
    day, year = numbers[::-1] if numbers and len(numbers[0]) == 4 else numbers
    return "month names", date(_year(year), month, int(day))


def _year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    year = int(digits)
    if len(digits) == 2:
        return year + (1900 if year > 68 else 2000)
    if not _FIRST_YEAR <= year <= _LAST_YEAR:
        raise ValueError(digits)
    return year
