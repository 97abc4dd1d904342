"""The default profile can hold all of `DatasetMetadata`."""

from hypothesis import given
from msgspec.structs import replace

from ldserver.formats.bundled import default_profile
from ldserver.formats.describe import describe
from ldserver.formats.mapping.statements import to_statements
from ldserver.formats.rdf.content_ld import PlainValues
from ldserver.model.iris import SCHEMA, Base
from ldserver.model.profiles.adoption import Adoption
from ldserver.model.profiles.builder import ProfileBuilder
from ldserver.model.profiles.term_rules import check_conflicts, check_term
from ldserver.model.profiles.terms import CREATOR
from ldserver.model.profiles.validation import find_faults
from ldserver.model.values import Node, Statement, Text
from ldserver.model.versions import published_form
from tests.support.random_metadata import random_metadata

BASE = Base("https://example.org")


def test_its_terms_are_valid_and_do_not_clash():
    builder = ProfileBuilder(default_profile())
    assert len(builder) == len(default_profile().terms)
    for term in default_profile().terms:
        check_term(term)
        check_conflicts(builder, term, term)


@given(random_metadata())
def test_any_metadata_is_published_whole_with_no_adopted_term_and_no_fault(metadata):
    profile = default_profile()
    adoption = Adoption(profile)
    statements = adoption.fit_statements(to_statements(metadata))
    assert adoption.profile.terms[len(profile.terms) :] == ()
    assert list(find_faults(statements, profile)) == []
    assert describe(published_form(statements, profile)) == metadata


@given(random_metadata())
def test_the_api_has_a_short_key_for_every_part(metadata):
    profile = default_profile()
    values = PlainValues(profile, BASE)

    def keys(data):
        if isinstance(data, dict):
            return [*data, *keys(list(data.values()))]
        return [key for item in data for key in keys(item)] if isinstance(data, list) else []

    for statement in to_statements(metadata):
        assert not [
            key for key in keys(values.write(statement.value, profile.term(statement.term))) if ":" in key
        ]


def test_a_detail_that_is_kept_private_gets_a_term():
    creator = Statement(CREATOR, Node(None, (Statement(SCHEMA + "givenName", Text("Jo")),)))
    adoption = Adoption(replace(default_profile(), kept_private=(SCHEMA + "givenName",)))
    adoption.fit_statements([creator])
    assert adoption.profile.at_path([CREATOR, SCHEMA + "givenName"])
