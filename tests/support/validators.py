"""Other people's readers and schemas, run with no network."""

import io
import json
import os
import zipfile
from functools import cache
from pathlib import Path

import bagit
import pyshacl
import rdflib
from lxml import etree

from tests.support import corpus

ODD_TITLE = 'R&D <x> &nbsp; {a} } 100% \\ "q" \x0b\x00 end\nof line </script>'
ODD_TITLE_SHOWN = 'R&D <x> &nbsp; {a} } 100% \\ "q" end of line </script>'

WITH_SCHEMAS = corpus("xsd/OAI-PMH.xsd")
"""Parametrises a test that needs the corpus only for its schemas."""


def _corpus(path):
    return Path(os.environ["LDSERVER_CORPUS"]) / path


@cache
def _schema(path):
    return etree.XMLSchema(etree.parse(_corpus(path), etree.XMLParser(no_network=True)))


def valid_xml(content, schema):
    root = etree.fromstring(content) if isinstance(content, bytes) else content
    _schema(schema).assertValid(root)
    return root


def valid_datacite(content):
    return valid_xml(content, "datacite/kernel-4.7/metadata.xsd")


@cache
def _dcat_shapes():
    folder = _corpus("shapes/dcat-ap-3.0.1")
    return rdflib.Graph().parse(folder / "shapes.ttl").parse(folder / "range.ttl")


def valid_dcat(content):
    graph = rdflib.Graph().parse(data=content, format="turtle")
    conforms, _, report = pyshacl.validate(graph, shacl_graph=_dcat_shapes())
    assert conforms, report
    return graph


def valid_croissant(content):
    import mlcroissant  # It takes seconds to import.

    return mlcroissant.Dataset(jsonld=json.loads(content)).metadata


def valid_crate(content):
    from rocrate.rocrate import ROCrate

    data = json.loads(content)
    names = [entity["@id"] for entity in data["@graph"]]
    assert len(set(names)) == len(names)
    for entity in data["@graph"]:  # Flat: nothing nested but references.
        values = [
            item for value in entity.values() for item in (value if isinstance(value, list) else [value])
        ]
        assert all(item.keys() == {"@id"} for item in values if isinstance(item, dict))
    crate = ROCrate(data)
    assert all(crate.root_dataset.get(key) for key in ("name", "description", "datePublished", "license"))
    return crate


def valid_bag(content, folder):
    """The folder of the unpacked bag."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        archive.extractall(folder)
    (root,) = folder.iterdir()
    bagit.Bag(str(root)).validate()
    return root
