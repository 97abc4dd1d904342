"""What a sheet's columns mean, which workbooks are read, and which text is no table. All the data is made up."""

import pytest

from ldserver.formats.sheets.joined_columns import LATITUDE, LONGITUDE, read_degrees
from ldserver.model.metadata.places import Bounds
from tests.support import SAMPLES, corpus, ok, refused
from tests.support.imports import rows, said, workbook, zipped

FIJI = (
    "MULTIPOLYGON(((176 -19, 180 -19, 180 -15, 176 -15, 176 -19)), "
    "((-180 -19, -178 -19, -178 -15, -180 -15, -180 -19)))"
)


def cited(repo, record):
    return ok(repo.web.get(f"/records/{record}.csl.json"))


def targets(reply):
    return {column["header"]: column["target"] for column in reply["columns"]}


@pytest.mark.parametrize(
    ("text", "location"),
    [
        ("latitude,longitude\nA,46.7,-1.5", "POINT(-1.5 46.7)"),
        ("decimalLongitude,decimalLatitude\nA,-1.5,46.7", "POINT(-1.5 46.7)"),
        ('Lat (°N),Long (°E)\nA,"46,725","-1,5"', "POINT(-1.5 46.725)"),
        ("lat,lng\nA,46°42′0″S,1°30'W", "POINT(-1.5 -46.7)"),
        ("west,east,south,north\nA,176,-178,-19,-15", FIJI),
        ("min_lon,min_lat,max_lon,max_lat\nA,176,-19,-178,-15", FIJI),
        ('bbox\nA,"[176.0, -19.0, -178.0, -15.0]"', FIJI),
    ],
)
def test_coordinate_columns_become_one_place(space, shared_repo, text, location):
    assert rows(shared_repo, f"title,{text}\n", space.slug) == [{"title": ["A"], "location": [location]}]
    (again,) = ok(shared_repo.send(f"title,{text}\n", space.slug, publish=False))["records"]
    assert again["outcome"] == "unchanged"


@pytest.mark.parametrize(
    ("text", "part"), [("91", LATITUDE), ("46 E", LATITUDE), ("1°75'", LONGITUDE), ("455200", LONGITUDE)]
)
def test_what_is_no_angle_on_earth_is_not_read(text, part):
    assert read_degrees(text, part) is None


@pytest.mark.parametrize("text", ["-4.675E+01", "(46.75)", "46.75-", "－４６．７５"])
def test_an_angle_is_read_however_a_spreadsheet_formats_numbers(text):
    assert read_degrees(text, LATITUDE) == -46.75


def test_a_place_keeps_its_name_and_coordinates_that_cannot_be_read(space, shared_repo):
    text = "title,location,latitude,longitude\nA,Mill pond,46.7,-1.5\nB,,unknown,-1.5\n"
    reply = ok(shared_repo.send(text, space.slug, publish=False))
    first, second = (said(shared_repo, record["id"])["location"] for record in reply["records"])
    assert [sorted(value.values()) for value in first + second] == [
        ["Mill pond", "POINT(-1.5 46.7)"],
        ["-1.5", "unknown"],
    ]
    assert [issue["row"] for issue in reply["problems"] if issue["code"] == "unreadable_coordinates"] == [3]


def test_a_header_alone_gives_no_meaning(space, shared_repo):
    text = "title,long,north,year,date\nA,12,7,third,04/03/2021\n"
    (row,) = rows(shared_repo, text, space.slug)
    assert row.keys() == {"title", "long", "north", "year", "date"}


def test_a_guess_is_shown_and_can_be_corrected(space, shared_repo):
    text = "title,lat,lon,Y,X\nA,1,2,46.7,-1.5\n"
    assert targets(ok(shared_repo.send(text, space.slug, dry_run=True)))["lat"] == "location/latitude"
    corrections = ["lat=", "lon=", "Y=location/latitude", "X=location/longitude"]
    assert rows(shared_repo, text, space.slug, map=corrections) == [
        {"title": ["A"], "location": ["POINT(-1.5 46.7)"]}
    ]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Year", "2015"),
        ("Year", "2015.0"),
        ("Publication date", "25.06.2015"),
        ("ReleaseDate", "2015-06-25T00:00:00Z"),
    ],
)
def test_the_sources_year_is_cited(space, shared_repo, header, cell):
    record = shared_repo.imported(f'title,creator,{header}\nA,"Doe, Jo",{cell}\n', space.slug)
    assert cited(shared_repo, record)["issued"]["date-parts"][0][0] == 2015


def test_a_plain_date_is_not_cited_and_a_warning_says_so(space, shared_repo):
    reply = ok(shared_repo.send("title,date\nA,1910\n", space.slug, publish=False))
    assert said(shared_repo, reply["records"][0]["id"])["created"] == ["1910"]
    assert any("cited with the year in which they are published here" in text for text in reply["warnings"])


def test_a_start_and_an_end_become_one_period(space, shared_repo):
    found = rows(shared_repo, "title,Start date,End date\nA,25/03/2019,2020\nB,2019,\n", space.slug)
    assert [row["temporal"] for row in found] == [["2019-03-25/2020"], ["2019/"]]


@pytest.mark.parametrize("path", corpus("bulk/nasa-earthdata-collections.tsv"))
def test_nasas_table_gives_a_place_and_a_period(space, shared_repo, path):
    header, _, line = path.read_text().splitlines()[:3]
    cells = dict(zip(header.split("\t"), line.split("\t"), strict=True))
    (row,) = rows(shared_repo, f"{header}\n{line}\n", space.slug)
    west, south, east, north = map(float, cells["bbox"].strip("[]").split(","))
    assert list(map(Bounds.around, row["location"])) == [Bounds(west, east, south, north)]
    assert row["temporal"] == [f"{cells['start-time']}/{cells['end-time']}"]


@pytest.mark.parametrize(
    "text",
    [
        "cff-version: 1.2.0\nauthors:\n  - family-names: Doe\n    given-names: Jo\ntitle: Newts\n",
        "# Settings\nname: newts\nkeywords:\n  - ponds, ditches\n  - newts\ntitle: Newts, counted\n",
        "tags: title, author, keyword\nsee: a, b, c\nalso: d, e, f\n",
        "@article{doe,\n author = {Doe, Jo},\n title = {Newts, counted},\n note = {a, b},\n}\n",
        "TY  - DATA\nAU  - Doe, Jo\nAU  - Roe, Al\nTI  - Newts, counted\nER  - \n",
        "# Title\n\nNewts were counted\n\n## Authors\n\nJo Doe\n",
        "Title\n=====\n\nNewts were counted\n",
        "# Ponds\n\n| Title | Creator |\n|---|---|\n| A | Jo |\n",
        "Abstract\nNewts were counted\nin three ponds\n",
        "We counted the newts, and then the frogs.\nIt rained all day, so we went home.\n",
    ],
)
def test_text_that_is_no_table_makes_no_records(space, shared_repo, text):
    response = shared_repo.send(text, space.slug, dry_run=True)
    assert response.status_code == 400 or not response.json().get("columns")


@pytest.mark.parametrize(
    "text",
    [
        "Title\nNewts: a count\nFrogs: a count\n",
        "# Made\n# By hand\nTitle,Keyword\nA: a,x\nB,y\n",
    ],
)
def test_a_table_that_looks_like_other_text_is_read(space, shared_repo, text):
    assert len(rows(shared_repo, text, space.slug)) == 2


@pytest.mark.parametrize("first", [{"Sheet1": [["Fill in the next sheet"]]}, {"Notes": [["Title"], ["a"]]}])
def test_a_workbook_is_read_from_the_sheet_with_the_table(space, shared_repo, first):
    reply = ok(shared_repo.send(workbook(**first, Ponds=[["Title"], ["A"]]), space.slug, publish=False))
    assert [said(shared_repo, record["id"]) for record in reply["records"]] == [{"title": ["A"]}]
    assert any(f"“{next(iter(first))}” was not read" in text for text in reply["warnings"])


def test_a_workbook_with_no_table_is_refused_with_its_sheets(space, shared_repo):
    data = workbook(One=[["Some words"]], Two=[["More words"]])
    assert "has: One, Two." in refused(shared_repo.send(data, space.slug), 400)


def ods(table):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = f'<office:spreadsheet><table:table table:name="Ponds">{table}</table:table></office:spreadsheet>'
    body = f"<office:body>{body}</office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def ods_row(*cells, repeated=1):
    written = (
        f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
        if isinstance(cell, str)
        else f'<table:table-cell office:value-type="{cell[0]}" office:{cell[1]}="{cell[2]}"/>'
        for cell in cells
    )
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(written)}</table:table-row>'


ODS = ods(
    ods_row("Title", "Date created", "Depth", "Count")
    + ods_row(
        "Étang", ("date", "date-value", "2021-03-04"), ("float", "value", 1.125), ("float", "value", 12)
    )
)


@pytest.mark.parametrize("data", [ODS, SAMPLES / "ponds.xls"], ids=["ods", "xls"])
def test_xls_and_ods_are_read(space, shared_repo, data):
    assert rows(shared_repo, data, space.slug) == [
        {"title": ["Étang"], "created": ["2021-03-04"], "depth": ["1.125"], "count": ["12"]}
    ]


def test_an_ods_has_the_same_limit_on_cells(space, shared_repo):
    data = ods(ods_row(*"abcdef", repeated=1_000_000))
    assert "limit of 5,000,000 cells" in refused(shared_repo.send(data, space.slug), 413)


def test_an_xls_that_was_cut_short_is_refused(space, shared_repo):
    whole = (SAMPLES / "ponds.xls").read_bytes()
    assert "workbook is broken" in refused(shared_repo.send(whole[:512] + whole[-1024:], space.slug), 400)


DSPACE = {
    "dc.title": "Pond survey",
    "dc.contributor.author": "Doe, Jo",
    "dc.contributor.advisor": "Roe, Al",
    "dc.date.issued": "2015-06",
    "dc.description.abstract": "Counts of newts.",
    "dc.description.sponsorship": "Example Fund",
    "dc.identifier.uri": "http://hdl.handle.net/123456789/7",
    "dc.rights.uri": "http://creativecommons.org/licenses/by/4.0/",
    "dc.language.iso": "en_US",
    "dc.type": "Software",
    "dc.relation.isreferencedby": "https://doi.org/10.5072/paper",
}


def dspace_csv():
    headers = [name + suffix for name, suffix in zip(DSPACE, ["[en_US]", "[]", "", "[*]"] * 3, strict=False)]
    cells = DSPACE | {"dc.contributor.author": "Doe, Jo::5f1d2c3b-0000-4000-8000-00000000000a::600"}
    return ",".join(headers) + "\n" + ",".join(f'"{cell}"' for cell in cells.values()) + "\n"


def dspace_zip():
    values = (
        f'<dcvalue element="{name.split(".")[1]}" qualifier="{[*name.split("."), "none"][2]}">{text}</dcvalue>'
        for name, text in DSPACE.items()
    )
    return zipped({"item/dublin_core.xml": f"<dublin_core>{''.join(values)}</dublin_core>"})


@pytest.mark.parametrize("data", [dspace_csv(), dspace_zip()], ids=["csv", "zip"])
def test_dspaces_fields_are_understood(space, shared_repo, data):
    record = shared_repo.imported(data, space.slug)
    found = ok(shared_repo.web.get(f"/records/{record}.datacite.json"))
    assert [item["title"] for item in found["titles"]] == ["Pond survey"]
    assert [item["name"] for item in found["creators"]] == ["Doe, Jo"]
    assert [(item["name"], item["contributorType"]) for item in found["contributors"]] == [
        ("Roe, Al", "Supervisor")
    ]
    assert [item["description"] for item in found["descriptions"]] == ["Counts of newts."]
    assert (int(found["publicationYear"]), found["language"]) == (2015, "en-US")
    assert found["types"]["resourceTypeGeneral"] == "Software"
    assert found["fundingReferences"] == [{"funderName": "Example Fund"}]
    assert "cc-by-4.0" in [item.get("rightsIdentifier", "").lower() for item in found["rightsList"]]
    relations = [(item["relationType"], item["relatedIdentifier"]) for item in found["relatedIdentifiers"]]
    assert ("IsReferencedBy", "10.5072/paper") in relations
    assert cited(shared_repo, record)["URL"] == "https://hdl.handle.net/123456789/7"


@pytest.mark.parametrize(
    ("element", "qualifier", "text", "is_open"),
    [
        ("rights", "accessRights", "Open Access", True),
        ("rights", "accessRights", "Campus only", False),
        ("date", "liftdate", "2999-01-01", False),
    ],
)
def test_a_dspace_item_that_may_be_closed_is_closed(space, shared_repo, element, qualifier, text, is_open):
    values = '<dcvalue element="title">A</dcvalue>'
    values += f'<dcvalue element="{element}" qualifier="{qualifier}">{text}</dcvalue>'
    item = {"dublin_core.xml": f"<dublin_core>{values}</dublin_core>", "contents": "a.txt", "a.txt": "1"}
    record = shared_repo.imported(zipped({f"item/{name}": data for name, data in item.items()}), space.slug)
    assert (
        shared_repo.web.get(shared_repo.aggregation(record)["aggregates"][0]["contentUrl"]).is_success
        is is_open
    )


def test_dspaces_provenance_stays_private(space, shared_repo):
    record = shared_repo.imported("dc.title,dcterms.provenance[en]\nA,Submitted by Roe\n", space.slug)
    assert "Submitted by Roe" in str(said(shared_repo, record))
    assert "Submitted by Roe" not in shared_repo.web.get(f"/records/{record}.nt").text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("title,year\nA,2015\nB,\n", "empty in 1 of the rows"),
        ("title,dc.date.issued\nA,12/3/59\nB,12/14/1819\n", "no century"),
    ],
)
def test_a_date_of_publication_that_is_missing_or_unclear_gets_a_warning(space, shared_repo, text, warning):
    reply = ok(shared_repo.send(text, space.slug, publish=False))
    assert len(reply["records"]) == 2
    assert any(warning in item for item in reply["warnings"])
