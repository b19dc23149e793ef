"""One table, saved in the ways that people save files."""

import gzip
import json
import zipfile
from datetime import date, datetime, timedelta
from io import BytesIO

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from rnought.data import limits
from rnought.data.options import ReadOptions
from rnought.data.reading.files import read_data_file, read_table
from rnought.errors import InputError
from tests.public_data import public_data

DAYS = [date(2020, 3, 11) + timedelta(n) for n in range(4)]
TABLE = {
    "date": DAYS,
    "region": ["Zürich", "São Paulo", "NA", "Zürich"],
    "fips": ["06", "36", "01", "06"],
    "cases": [987, 1234, None, 1234567],
    "rate": [0.5, 1.25, 1234.5, -2.0],
}
FRAME = pl.DataFrame(TABLE)
CSV = FRAME.write_csv()
HEADER, *LINES = CSV.splitlines()
RECORDS = json.loads(FRAME.write_json())
GERMAN = """date;region;fips;cases;rate
11.03.2020;Zürich;06;987;0,5
12.03.2020;São Paulo;36;1.234;1,25
13.03.2020;NA;01;k.A.;1.234,5
14.03.2020;Zürich;06;1.234.567;−2
"""


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, ReadOptions(**options))


def columns(content, **options):
    return read(content, **options).frame.to_dict(as_series=False)


def fault(content, **options):
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    return refusal.value.faults[0]


def written(write):
    write(file := BytesIO())
    return file.getvalue()


def zipped(files):
    with zipfile.ZipFile(file := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    with xlsxwriter.Workbook(file := BytesIO(), {"default_date_format": "d/m/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, column), cells in rows.items():
                sheet.write_row(row, column, cells)
    return file.getvalue()


SHEET = {(0, 0): ["Weekly report"], (2, 1): list(TABLE), (9, 0): ["Source: the ministry"]}
SHEET |= {(3 + number, 1): row for number, row in enumerate(FRAME.rows())}
SAVED = {
    "csv": CSV,
    "tsv": FRAME.write_csv(separator="\t"),
    "german": GERMAN.encode("utf-8-sig"),
    "utf-16": CSV.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CSV.encode("utf-16-be"),
    "cp1252": CSV.replace("\n", "\r").encode("cp1252"),
    "excel's hint": "sep=|\n" + FRAME.write_csv(separator="|"),
    "quoted thousands": CSV.replace("1234567", '"1,234,567"').replace("1234,", '"1,234",'),
    "full width": CSV.replace("987", "９８７"),
    "titles and notes": f"Cases, by day\nUpdated,2020-04-01\n\n{CSV}\nTotal,,,9,9\nSource: us",
    "units": "\n".join([HEADER, ",-,-,(people),(%)", *LINES]),
    "unsorted": "\n".join([HEADER, LINES[2], ",,,,", LINES[0], HEADER, LINES[3], LINES[1]]),
    "records": json.dumps({"meta": {"page": 1}, "result": {"rows": RECORDS}}),
    "lines": FRAME.write_ndjson(),
    "columns": json.dumps({"columns": TABLE}, default=str),
    "rows": json.dumps([list(TABLE), *FRAME.rows()], default=str),
    "split": json.dumps({"columns": list(TABLE), "data": FRAME.rows()}, default=str),
    "by index": json.dumps({k: dict(enumerate(v)) for k, v in TABLE.items()}, default=str),
    "xlsx": workbook(About={(0, 0): ["Read me"]}, Data=SHEET),
    "parquet": written(FRAME.cast({"date": pl.Datetime, "region": pl.Categorical}).write_parquet),
    "gzip": gzip.compress(CSV.encode()),
    "zip": zipped({"cases.csv": CSV}),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_is_the_same_however_it_is_saved(way):
    assert columns(SAVED[way]) == TABLE


def test_the_reading_says_what_was_found_and_what_was_left_out():
    assert read(f"Bericht\n{GERMAN}Quelle: Amt").reading.model_dump(exclude_none=True) == {
        "format": "csv",
        "encoding": "utf-8",
        "separator": ";",
        "header": 2,
        "layout": "long",
        "decimal": ",",
        "thousands": ".",
        "date_column": "date",
        "date_format": "day first",
        "missing": ["k.A."],
        "skipped": ["row 1: Bericht", "row 7: Quelle: Amt"],
    }


SPELLINGS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%d-%b-%y", "%d%b%Y"),
    *("%B %d, %Y", "%a, %d %b %Y", "%G-W%V-%u", "%Y-%m-%dT23:00:00-05:00", "%m/%d/%Y 1:00 PM"),
    "%Y年%m月%d日",
]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.dates(date(1970, 1, 1), date(2060, 1, 1)), st.sampled_from(SPELLINGS))
def test_a_month_of_dates_reads_back_in_any_spelling(first, spelling):
    days = [first + timedelta(n) for n in range(32)]
    text = "date\tn\n" + "".join(f"{day:{spelling}}\t1\n" for day in days)
    assert columns(text)["date"] == days


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2020-W53", date(2020, 12, 28)),
        ("43901", date(2020, 3, 11)),
        ("1583884800000", date(2020, 3, 11)),
        ("11. März 2020", date(2020, 3, 11)),
        ("1er août 2020", date(2020, 8, 1)),
        ("11 de marzo de 2020", date(2020, 3, 11)),
        ("2020-03", date(2020, 3, 1)),
    ],
)
def test_weeks_serial_days_and_other_languages_are_dates(text, day):
    assert columns(f"date;n\n{text};1\n")["date"] == [day]


@pytest.mark.parametrize(
    ("content", "code", "option", "value", "expected"),
    [
        ("d,n\n01/02/2020,1\n02/02/2020,2", "dates", "date_order", "mdy", date(2020, 1, 2)),
        ("d,n\n01/02/2020,1\n02/02/2020,2", "dates", "date_order", "dmy", date(2020, 2, 1)),
        ("n;t\n1.234;1\n2.345;2", "numbers", "decimal", ",", 1234),
        ("n,t\n1.234,1\n987,2", "numbers", "decimal", ".", 1.234),
        ('{"a": [{"n": 1}], "b": [{"n": 2}]}', "table", "sheet", "b", 2),
        (workbook(A=SHEET, B=SHEET), "table", "sheet", "B", DAYS[0]),
    ],
    ids=range(6),
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, code, option, value, expected):
    found = fault(content)
    assert (found.code, found.place) == (f"ambiguous_{code}", (option,))
    assert option in found.message
    assert read(content, **{option: value}).frame[0, 0] == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("date,n\n\n", "no rows"),
        (CSV.replace("\n", ""), "--data-binary"),
        (CSV.replace("1234567", "1,234,567"), "row 5 has 7 cells"),
        (CSV.replace("2020-03-12", "2020-02-30"), "'2020-02-30' in 'date' is not a date"),
        (CSV.replace("São", '"São'), "never closed"),
        ("date,n\n13/01/2020,1\n01/14/2020,2", "write all dates one way"),
        (CSV.encode() + b"2020-03-15,\xe9,06,1,1", "line 6 has a byte of another encoding"),
        ('[{"n": 1},]', "not valid at line 1"),
        ("[" * 100_000, "nested too deeply"),
        ("<!DOCTYPE html><html>", "web page"),
        (SAVED["xlsx"][:500], "damaged"),
        (SAVED["parquet"][:100], "damaged"),
    ],
    ids=range(13),
)
def test_a_file_that_cannot_be_read_gets_the_cause(content, cause):
    assert cause in fault(content).message


def test_assumptions_and_stray_text_come_with_a_warning():
    def codes(content, **options):
        return [notice.code for notice in read(content, **options).notices]

    assert codes(SAVED["cp1252"]) == ["assumed_encoding"]
    assert codes("t,x\n1,1.234\n2,2.345") == ["assumed_decimal"]
    censored = "t,n\n" + "".join(f"{t},{t or '<5'}\n" for t in range(9))
    assert codes(censored) == ["text_among_numbers"]
    assert columns(censored, missing=["<5"])["n"] == [None, *range(1, 9)]


@pytest.mark.parametrize("spell", ["{:%m/%d/%y}".format, lambda day: day, "{:%Y%m%d}".format])
def test_a_wide_table_becomes_long(spell):
    rows = [["Cases"], ["place", *map(spell, DAYS[1:])], ["A", 1, 2, 3], ["B", 4, None, 6]]
    assert columns(workbook(S={(n, 0): row for n, row in enumerate(rows)})) == {
        "place": ["A", "B"] * 3,
        "date": sorted(DAYS[1:] * 2),
        "value": [1, 4, 2, None, 3, 6],
    }


def test_a_matrix_keeps_its_labels_and_a_header_of_numbers():
    found = columns(",0-4,5-9,75+\n0-4,1,2,3\n5-9,4,5,6\n75+,7,8,9.5\n")
    assert list(found) == ["column_1", "0-4", "5-9", "75+"]
    assert found["column_1"] == ["0-4", "5-9", "75+"]
    assert columns("0,5\n1,2\n3,4") == {"0": [1, 3], "5": [2, 4]}


def test_a_file_with_no_header_loses_no_row():
    assert columns("2020-03-11,1\n2020-03-12,2") == {"column_1": DAYS[:2], "column_2": [1, 2]}


def test_the_time_of_day_in_a_workbook_is_dropped():
    rows = {(0, 0): ["when", "n"], (1, 0): [datetime(2020, 3, 11, 18), 1]}
    assert columns(workbook(S=rows)) == {"when": DAYS[:1], "n": [1]}


def test_small_files_that_unpack_to_large_tables_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    monkeypatch.setattr(limits, "CELLS", 10_000)
    for content in (
        gzip.compress(b"0" * 200_000),
        zipped({"a.csv": "0" * 200_000}),
        workbook(S={(0, 0): ["a"], (1_000_000, 16_000): [1]}),
        written(pl.DataFrame({"n": [0] * 20_000}).write_parquet),
        written(pl.DataFrame({"text": ["x" * 1000] * 200}).write_parquet),
        json.dumps([{str(n): 1} for n in range(200)]),
    ):
        assert len(content) < 20_000
        assert fault(content).code == "limit_exceeded"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(list(SAVED)), st.integers(0, 300), st.integers(0, 9), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused(way, start, length, noise):
    content = SAVED[way].encode() if isinstance(SAVED[way], str) else SAVED[way]
    try:
        assert read(content[:start] + noise + content[start + length :]).frame.height
    except InputError as error:
        assert error.faults[0].message  # noqa: PT017


@pytest.mark.parametrize(
    ("pattern", "rows", "first", "column", "last"),
    [
        ("covid19za*", 864, date(2020, 3, 5), "total", 4002981),
        ("dpc*", 1781, date(2020, 2, 24), "totale_casi", 26964654),
        ("influenza*", 14, date(1978, 1, 22), "convalescent", 20),
        ("jhu*", 136_620, date(2020, 1, 22), "Country/Region", "Zimbabwe"),
        ("nigeria*", 247, date(2020, 2, 27), "TOTAL CONFIRMED", 62691),
    ],
)
def test_published_files_read_with_no_option(pattern, rows, first, column, last):
    table = read_data_file(next(public_data("series").glob(pattern)))
    frame, dates = table.frame, table.reading.date_column
    assert (frame.height, frame[0, dates], frame[-1, column]) == (rows, first, last)
    assert not table.notices
