"""Giving each column its type: dates, numbers or text."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from rnought.data.options import ReadOptions
from rnought.data.reading import weeks
from rnought.data.reading.cells import FOOTNOTE, Findings, distinct, is_missing, spelled
from rnought.data.reading.date_parts import from_parts, names_months
from rnought.data.reading.dates import DateColumn, is_date, is_numbered_day, read_dates, read_months
from rnought.data.reading.numbers import are_codes, are_numbers, decimal_marks, read_numbers
from rnought.data.selection import column_named, listed
from rnought.errors import InputError, shorten, within

_DATE_NAME = re.compile(
    r"(?:^|[^a-z])(?:dates?|daterep|datetime|timestamp|fecha)(?:$|[^a-z])|datum"
    r"|^(?:data|week.?end(?:ing)?|yyyymmdd|日付|日期)$",
    re.IGNORECASE,
)
_NOT_A_DATE_NAME = re.compile(r"to.date", re.IGNORECASE)
_TIME_NAME = re.compile(r"day|time|week|month|period|tag|jour|d[ií]a|giorno|dag", re.IGNORECASE)
_SEASON_NAME = re.compile(r"season|saison|temporada|stagione", re.IGNORECASE)
_CENSORED = r"^[<>≤≥]=? ?[0-9]+$"
_NEGATIVE = r"^(?:\(([0-9][0-9.,]*)\)|([0-9][0-9.,]*)-)$"  # as accountants write them
_SENTINELS = [-99, -999, -9999, -99999]
_FULL_WIDTH = {chr(ord(each) + 0xFEE0): each for each in "0123456789.,-+/%"}
_MOSTLY = 0.8
_SAMPLE = 50


def names_dates(name: str) -> bool:
    """Whether a column is called what dates are called."""
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
    return bool(_DATE_NAME.search(words)) and not _NOT_A_DATE_NAME.search(words)


def typed(
    frame: pl.DataFrame, options: ReadOptions, findings: Findings, decimal: str | None
) -> pl.DataFrame:
    """Text columns as what they hold. `decimal` is the mark that the kind of file makes likely."""
    with within("date_column"):
        chosen = options.date_column and column_named(frame.columns, options.date_column)
    columns = {column.name: column for column in frame}
    numbers: dict[str, pl.Series] = {}
    spellings: dict[str, str] = {}
    doubts: list[InputError] = []
    for name, given in columns.items():
        is_named = name == chosen or (not chosen and names_dates(name))
        may_be_dates = is_named or weeks.names_weeks(name) or _TIME_NAME.fullmatch(name)
        if given.dtype != pl.String and not (may_be_dates and given.dtype.is_integer()):
            continue
        column = given.cast(pl.String).str.replace_many(_FULL_WIDTH)
        column, absent = _without_missing(column, options.missing)
        try:
            found = _dates(column, options, is_named, name == chosen)
        except InputError as error:
            is_settled = name != chosen and (spellings or error.code == "ambiguous_weeks")
            if is_named and not is_settled and (name == chosen or _has_dates(column)):
                raise
            doubts.append(error)
            continue
        if found:
            columns[name] = column.replace_strict(found.dates, return_dtype=pl.Date)
            spellings[name] = found.spelling
            if found.doubt:
                findings.warn("assumed_dates", found.doubt)
        elif (texts := _numbers(column, findings)) is not None:
            numbers[name] = texts
        else:
            continue
        findings.add("missing", absent)
    frame = pl.DataFrame(columns | _as_numbers(numbers, options, findings, decimal))
    frame = pl.DataFrame(_without_sentinels(each, options.missing, findings) for each in frame)
    main = chosen or main_dates(frame)
    try:
        if not (main and (chosen or frame[main].n_unique() > 1)):
            frame, main = _with_dates_from_parts(frame, main, options, spellings)
    except InputError as error:
        doubts.append(error)
    _report(doubts, frame, main, findings)
    findings.facts |= {"date_column": main, "date_format": spellings.get(main or "")}
    return frame


def main_dates(frame: pl.DataFrame) -> str | None:
    """The column of dates that is called `date`, or else the one with the most different dates."""
    dates = [column for column in frame if column.dtype == pl.Date]
    best = max(dates, key=lambda each: (each.name.lower() == "date", each.n_unique()), default=None)
    return None if best is None else best.name


def _without_missing(column: pl.Series, further: Sequence[str]) -> tuple[pl.Series, list[str]]:
    others = distinct(column.filter(~column.str.contains("^[0-9]")))
    absent = [text for text in others if is_missing(text)]
    absent += [text for text in further if (column == text).any()]
    return column.set(column.is_in(absent).fill_null(False), None) if absent else column, absent


def _without_sentinels(column: pl.Series, further: Sequence[str], findings: Findings) -> pl.Series:
    """`missing=-999` holds for that number however it is spelled or stored."""
    if not column.dtype.is_numeric():
        return column
    for text in filter(re.compile(r"-?[0-9]{1,15}(?:\.[0-9]+)?").fullmatch, further):
        if (is_absent := (column == float(text)).fill_null(False)).any():
            findings.add("missing", [text])
            column = column.set(is_absent, None)
    if (least := column.min()) in _SENTINELS and column.filter(column < 0).n_unique() == 1:
        message = f"{least!s} in '{shorten(column.name)}' is read as a number"
        findings.warn("assumed_number", f"{message}; if it stands for none, list it in 'missing'")
    return column


def _sample(column: pl.Series) -> list[str]:
    return column.drop_nulls().unique(maintain_order=True).head(_SAMPLE).to_list()


def _has_dates(column: pl.Series) -> bool:
    return any(is_date(text) or text.isdigit() for text in _sample(column))


def _dates(
    column: pl.Series, options: ReadOptions, is_named: bool, is_chosen: bool
) -> DateColumn | None:
    """A number is a date only under a fitting name, and only if it is large: 1, 2, 3 are times."""
    name, sample = column.name, _sample(column)
    if not sample:
        return None
    if _holds_weeks(sample, name, options, is_named):
        found = {text: weeks.as_week(text) for text in distinct(column)}
        if all(found.values()):
            numbered = {text: week for text, week in found.items() if week}
            return DateColumn(*weeks.read_weeks(numbered, name, options.weeks))
    if names_months(name) and (months := read_months(distinct(column))):
        return months
    if is_chosen:
        holds_dates = True
    elif all(re.fullmatch(r"-?\d+(?:[.,]\d+)?", text) for text in sample):
        if is_named and min(map(len, sample)) > 4:
            try:
                return read_dates(distinct(column), name, options.date_order)
            except InputError as error:
                if error.code == "invalid_date" and not any(map(is_numbered_day, sample)):
                    return None
                raise
        holds_dates = bool(_TIME_NAME.fullmatch(name)) and all(map(is_numbered_day, sample))
    elif is_named:
        holds_dates = any(re.search(r"\d", text) for text in sample)
    else:
        is_mostly = sum(map(is_date, sample)) > len(sample) * _MOSTLY
        holds_dates = is_mostly and not _SEASON_NAME.search(name)
    return read_dates(distinct(column), name, options.date_order) if holds_dates else None


def _holds_weeks(sample: Sequence[str], name: str, options: ReadOptions, is_named: bool) -> bool:
    """`2020-09` is a month unless it is called a week; `2020-W09` is ISO's unless told."""
    if not all(map(weeks.as_week, sample)):
        return False
    if all("w" in text.lower() for text in sample):
        is_plain = all(map(is_date, sample)) and not re.search("epi|mmwr", name, re.IGNORECASE)
        return bool(options.weeks) or not is_plain
    return weeks.names_weeks(name) or (is_named and bool(options.weeks))


def _numbers(column: pl.Series, findings: Findings) -> pl.Series | None:
    """The column without marks of footnotes, if it holds numbers or mostly does."""
    name, is_number = shorten(column.name), are_numbers(column)
    bare = column.zip_with(is_number.fill_null(True), column.str.replace(FOOTNOTE, ""))
    signed = bare.str.replace(_NEGATIVE, "-${1}${2}") if is_number.any() else bare
    signed = signed if are_numbers(signed).all() else bare  # among ages, `75-` is 75 and over
    texts = signed.drop_nulls()
    others = texts.filter(~are_numbers(texts))
    if are_codes(texts if others.is_empty() else texts.filter(are_numbers(texts))):
        return None
    if len(others):
        words = others.filter(~others.str.contains(_CENSORED))
        if len(others) == len(texts) or 2 * len(words) >= len(texts):
            return None
        message = (
            f"'{name}' is read as text, since it has {listed(distinct(others))} "
            "among its numbers; list what stands for no value in the option 'missing'"
        )
        findings.warn("text_among_numbers", message)
    if marked := distinct(column.filter(column != bare)):
        findings.warn("footnote_marks", f"the marks on {listed(marked)} in '{name}' are dropped")
    if negative := distinct(bare.filter(bare != signed))[:1]:
        message = f"{listed(negative)} in '{name}' and its like are read as negative numbers"
        findings.warn("assumed_number", message)
    return signed


def _as_numbers(
    columns: Mapping[str, pl.Series], options: ReadOptions, findings: Findings, decimal: str | None
) -> dict[str, pl.Series]:
    """A column with words in it stays text, with its numbers spelled one way for later readers."""
    pure = {name: x.set(~are_numbers(x).fill_null(True), None) for name, x in columns.items()}
    marks = decimal_marks(pure, options.decimal, decimal, findings)
    found = {}
    for name, texts in columns.items():
        found[name], thousands = read_numbers(pure[name], marks.get(name, "."))
        findings.facts |= {"decimal": marks[name]} if name in marks else {}
        findings.facts |= {"thousands": thousands} if thousands else {}
        if pure[name].null_count() > texts.null_count():
            pairs = pl.DataFrame({"text": texts, "number": found[name]}).drop_nulls().unique()
            plain = {x: spelled(float(n)) for x, n in pairs.iter_rows() if re.search("[.,]", x)}
            found[name] = texts.replace(plain)
    return found


def _with_dates_from_parts(
    frame: pl.DataFrame, main: str | None, options: ReadOptions, spellings: dict[str, str]
) -> tuple[pl.DataFrame, str | None]:
    """A column `date` is added, unless the name is taken."""
    if "date" in frame.columns or not (found := from_parts(frame, options.weeks)):
        return frame, main
    dates, spellings["date"] = found
    return frame.with_columns(date=dates), "date"


def _report(
    doubts: Sequence[InputError], frame: pl.DataFrame, main: str | None, findings: Findings
) -> None:
    """Dates that cannot be read refuse a table that has no others. Weeks can serve as labels."""
    has_series = main is not None and frame[main].n_unique() > 1
    for doubt in doubts:
        if doubt.code == "ambiguous_weeks":
            if not has_series:
                findings.warn(
                    doubt.code, f"{doubt.faults[0].message}. Till then they have no dates"
                )
        elif main:
            findings.warn(doubt.code, f"{doubt}. The column stays text")
        else:
            raise doubt
    for column in () if main or doubts else frame:
        if names_dates(column.name) or weeks.names_weeks(column.name) or names_months(column.name):
            first = column.drop_nulls().head(1).cast(pl.String).to_list()
            if first and re.search(r"\d{4}", first[0]):
                message = f"{listed(first)} in '{shorten(column.name)}' is not read as a date"
                findings.warn("no_dates", f"{message}, so the table has none")
