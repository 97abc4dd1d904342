"""Every export format is valid, can be negotiated and has its own URL."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from ldserver.formats.registry import FORMATS
from ldserver.formats.syntax import xml_writer
from ldserver.formats.syntax.json_writer import stream_json
from ldserver.model.identifiers import new_id
from tests.services.imports.drafts import import_and_publish
from tests.support import corpus, validators
from tests.support.formats import fetch
from tests.support.validators import WITH_SCHEMAS

REAL_RECORDS = corpus(
    "ore/*",
    "dataverse-json/*",
    "schemaorg/*",
    "datacite/kernel-4.7/example/*",
    "rocrate/*/ro-crate-metadata.json*",
)


def check_every_export(repo, record, folder):
    validators.valid_datacite(fetch(repo, record, ".datacite.xml").content)
    validators.valid_xml(fetch(repo, record, ".dc.xml").content, "xsd/oai_dc.xsd")
    validators.valid_dcat(fetch(repo, record, ".dcat.ttl").content)
    validators.valid_croissant(fetch(repo, record, ".croissant.jsonld").content)
    validators.valid_crate(fetch(repo, record, "/ro-crate-metadata.json").content)
    bag = validators.valid_bag(fetch(repo, record, ".zip").content, folder)
    validators.valid_datacite((bag / "metadata/datacite.xml").read_bytes())
    for suffix in (".datacite.json", ".schemaorg.jsonld", ".csl.json", "/linkset.json"):
        assert fetch(repo, record, suffix).json()
    for suffix in (".bib", ".ris", ".txt?style=apa", ""):
        assert fetch(repo, record, suffix).text


@pytest.mark.parametrize("path", REAL_RECORDS)
def test_the_exports_of_real_records_pass_the_validators(shared_repo, path, tmp_path):
    slug = new_id()
    shared_repo.space(slug)
    for item in import_and_publish(shared_repo, path, slug)["records"]:
        check_every_export(shared_repo, item["id"], tmp_path / item["id"])


@pytest.mark.parametrize("schemas", WITH_SCHEMAS)
def test_odd_characters_break_no_export(shared_repo, record, schemas, tmp_path):
    check_every_export(shared_repo, record, tmp_path)


@pytest.mark.parametrize("written_as", FORMATS, ids=lambda item: item.suffix)
def test_each_format_is_negotiated_and_has_its_own_url(shared_repo, record, written_as):
    for path in (f"/id/{record}", f"/records/{record}/versions/1"):
        response = shared_repo.web.get(
            path, headers={"Accept": written_as.content_type}, follow_redirects=True
        )
        assert response.url.path.endswith(written_as.suffix)
        assert response.headers["content-type"].startswith(written_as.content_type)
        assert response.content


@given(st.text(st.characters(codec=None)), st.text())
def test_any_text_gives_well_formed_xml(text, attribute):
    root = etree.fromstring(xml_writer.document(xml_writer.element("a", text, b=attribute)))
    assert len(root) == 0
    assert len(root.text or "") == len(text)


@given(st.dictionaries(st.text(), st.lists(st.dictionaries(st.text(), st.text() | st.integers(0, 9)))))
def test_streamed_json_is_the_same_json(data):
    streamed = stream_json({key: iter(items) for key, items in data.items()})
    assert json.loads(b"".join(streamed)) == data
