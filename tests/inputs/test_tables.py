"""One site list, saved in the ordinary ways, must give the clean file's cells."""

import pytest
import xlsxwriter

from geoplan.inputs import tables

ROWS = [
    [
        "site",
        "operator",
        "lat",
        "lon",
        "height_m",
        "azimuth_deg",
        "eirp_dbm",
        "frequency_mhz",
        "bandwidth_mhz",
    ],
    ["Łódź Śródmieście", "Sieć", 51.75, 19.45, 30.5, 120, 61.25, 796, 10],
    ["007", "Sieć", 52.2, 21.0, 40, 0, 58, 803.5, 5],
]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def cells(shop, content, keys=""):
    shop.write("sites.csv", content)
    return shop.study(country="PL", site_keys=keys).cells


def test_the_clean_file(shop):
    assert [(c.cell, c.lat, c.height_m, c.eirp_dbm) for c in cells(shop, CLEAN)] == [
        ("007/0", 52.2, 40, 58),
        ("Łódź Śródmieście/120", 51.75, 30.5, 61.25),
    ]


@pytest.mark.parametrize(
    "content",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        "Sites, as of May\n\n" + CLEAN + "\n,,,\n",
        CLEAN + CLEAN,
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", " , ").replace("\n", "\r"),
        CLEAN.replace("height_m", "Height (m)").replace("eirp_dbm", "EIRP dBm").replace("\n", ",,\r\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16-be"),
        SEMICOLONS.encode("cp1250"),
        CLEAN.encode("cp852"),
    ],
    ids=range(11),
)
def test_saved_otherwise(shop, content):
    assert cells(shop, content) == cells(shop, CLEAN)


def test_columns_by_number_without_a_header(shop):
    columns = ", ".join(f"{name} = {number}" for number, name in enumerate(ROWS[0], 1))
    assert cells(shop, CLEAN.partition("\n")[2], f"columns = {{ {columns} }}") == cells(shop, CLEAN)


def test_a_stray_word_does_not_make_a_row_the_header(shop):
    keys = "columns = { lat = 1, lon = 2, polarisation = 3 }\nkeep = { 4 = 4 }\n"
    keys += 'assume = { height_m = 30, eirp_dbm = 60, antenna = "isotropic", from_mhz = 791, to_mhz = 801 }'
    assert len(cells(shop, "52.1,20,V,4\n52.2,20,X,4\n52.3,20,V,4\n", keys)) == 3


def workbook(shop, sheets):
    with xlsxwriter.Workbook(shop.folder / "sites.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows, 2):
                sheet.write_row(number, 1, row)
    return 'path = "sites.xlsx"\n'


def test_a_workbook_with_a_cover_sheet(shop):
    keys = workbook(shop, {"About": [["Sites"]], "Data": ROWS})
    assert cells(shop, CLEAN, keys) == cells(shop, CLEAN)


def test_two_like_sheets_need_a_choice_and_rows_keep_their_numbers(shop):
    keys = workbook(shop, {"Old": ROWS, "New": [*ROWS, ["x", "y", "north"]]})
    assert "Name one with `sheet`" in shop.error(country="PL", site_keys=keys)
    assert 'sites.xlsx, row 6, "lat"' in shop.error(country="PL", site_keys=keys + 'sheet = "new"')


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the table is empty"),
        (CLEAN.partition("\n")[0], "no rows under the headings"),
        (CLEAN.replace("30.5", "30,5"), "row 2: has 10 values under 9 headings"),
        (CLEAN.replace("Łódź", '"Łódź'), "row 2: a quotation mark is never closed"),
        (CLEAN.replace("site,", "lat,"), 'columns 1 and 3 are both headed "lat"'),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a text file"),
    ],
    ids=range(7),
)
def test_a_broken_file_is_refused_with_its_cause(shop, content, cause):
    shop.write("sites.csv", content)
    assert cause in shop.error(country="PL")


def test_too_many_rows(shop, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 2)
    shop.write("sites.csv", CLEAN)
    assert "more than the limit of 2 rows" in shop.error(country="PL")
