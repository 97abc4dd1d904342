"""A private value stays out of publications, whatever sequence of edits brings it back."""

import pytest

from tests.support import CREATOR, ok, refused, signed_in, submit

NOTE = "https://example.org/terms/note"
SECRET = "ZQ-secret"


def define(repo, space="lab", **more):
    body = {"name": "note", "label": "Note", "uri": NOTE, "multiple": True, **more}
    return ok(repo.api.post(f"/spaces/{space}/profile/terms", json=body))


def set_private(repo, private, space="lab", **query):
    return repo.api.patch(f"/spaces/{space}/profile/terms/note", json={"private": private}, params=query)


def public_text(repo, record):
    return repo.web.get(f"/records/{repo.publish(record)}.nt").text


def delete_note(repo, record):
    """Returns the number of the event."""
    (entry,) = (entry for entry in repo.entries(record) if entry["term"] == NOTE)
    ok(repo.api.delete(f"/records/{record}/annotations/{entry['id']}"))
    return ok(repo.api.get(f"/records/{record}/history"))["total"]


def revert(repo, record, event):
    return ok(repo.api.post(f"/records/{record}/history/{event}/revert"))


def move(repo, record, space="museum"):
    return ok(repo.api.post(f"/records/{record}/move", json={"space": space}))


@pytest.fixture
def two_spaces(repo):
    """The note is private in the lab, and public in the museum."""
    repo.space("museum")
    define(repo, private=True)
    define(repo, "museum")
    return repo


def test_what_is_private_at_approval_stays_out(repo):
    define(repo)
    ok(repo.api.patch("/spaces/lab", json={"review": True}))
    record = repo.draft(note=SECRET)
    repo.upload(record, "a.csv")
    repo.annotate(record, {"note": SECRET}, path="a.csv")
    request = f"/spaces/lab/staging/{ok(repo.api.post(f'/records/{record}/publish'))['review']['id']}"
    assert SECRET in repo.api.get(request).text

    ok(set_private(repo, True))

    assert SECRET not in repo.api.get(request).text
    ok(repo.api.post(f"{request}/approve"))
    text = repo.web.get(f"/records/{record}.jsonld").text
    assert "A dataset" in text and SECRET not in text and NOTE not in text


def test_a_delete_reverted_after_a_move_stays_private_until_it_is_opened(two_spaces):
    repo, record = two_spaces, two_spaces.draft(note=SECRET)
    event = delete_note(repo, record)
    assert move(repo, record)["private_terms"] == [[NOTE]]

    restored = revert(repo, record, event)

    assert "stays private" in restored["warnings"][0] and restored["entries"][0]["private"]
    assert "stays private" in ok(repo.api.post(f"/records/{record}/publish"))["warnings"][0]
    assert SECRET not in public_text(repo, record)
    assert SECRET in public_text(repo, repo.draft(space="museum", note=SECRET))

    repo.user("ed", museum="editor")
    browser, page = signed_in(repo, "ed"), f"/records/{record}/edit"
    assert "Kept private" in browser.get(page).text
    assert submit(browser, page, do="open_term", term="note").status_code == 303
    assert SECRET in public_text(repo, record)
    refused(repo.api.delete(f"/records/{record}/private-terms", params={"term": "note"}), 409)


def test_a_value_deleted_before_its_term_became_private_stays_private_after_a_move(repo):
    repo.space("museum")
    define(repo)
    define(repo, "museum")
    record = repo.draft(note=SECRET)
    event = delete_note(repo, record)
    ok(set_private(repo, True))
    move(repo, record)
    revert(repo, record, event)
    assert SECRET not in public_text(repo, record)


def test_a_record_imported_again_after_a_move_stays_private(two_spaces):
    def source(title):
        return f"""@prefix ore: <http://www.openarchives.org/ore/terms/> .
            <https://example.org/map> ore:describes <https://doi.org/10.5072/a> .
            <https://doi.org/10.5072/a> a ore:Aggregation ; <http://purl.org/dc/terms/title> "{title}" ;
                <{CREATOR}> "Doe, Jo" ; <{NOTE}> "{SECRET}" ."""

    repo, record = two_spaces, two_spaces.imported(source("First"))
    move(repo, record)
    repo.publish(record)

    reply = ok(repo.send(source("Second"), "museum"))

    assert reply["records"][0]["id"] == record and "stays private" in " ".join(reply["warnings"])
    text = repo.web.get(f"/records/{record}.nt").text
    assert "Second" in text and SECRET not in text


def test_the_new_spaces_term_of_the_same_label_stays_private_too(repo):
    repo.space("museum")
    define(repo, private=True)
    define(repo, "museum", uri="https://example.org/other#note")
    record = repo.draft(note=SECRET)
    move(repo, record)
    repo.annotate(record, {"note": SECRET}, "museum")
    assert len([entry for entry in repo.entries(record) if entry["value"] == SECRET]) == 2
    assert SECRET not in public_text(repo, record)


def test_a_private_term_keeps_its_privacy_through_a_new_uri_and_a_second_move(two_spaces):
    repo, record = two_spaces, two_spaces.draft(note=SECRET)
    move(repo, record)
    ok(repo.api.patch("/spaces/museum/profile/terms/note", json={"uri": NOTE + "2"}))
    assert SECRET not in public_text(repo, record)
    repo.space("annex")
    define(repo, "annex", uri=NOTE + "2")
    move(repo, record, "annex")
    assert SECRET not in public_text(repo, record)


def test_opening_a_term_opens_only_the_values_that_were_counted(repo):
    define(repo, private=True)
    counted, uncounted = repo.draft(note="counted"), repo.draft(note=SECRET)
    event = delete_note(repo, uncounted)
    assert "make public 1 value" in refused(set_private(repo, False), 409)
    ok(set_private(repo, False, confirm=1))
    revert(repo, uncounted, event)
    assert "counted" in public_text(repo, counted) and SECRET not in public_text(repo, uncounted)


def promote(repo, record, space="lab", term="note"):
    ok(repo.api.put(f"/spaces/{space}/promoted", json={"keys": {"gps.site": term}}))
    body = {"extractor": "exif", "content": {"gps": {"site": SECRET}}}
    ok(repo.api.post(f"/records/{record}/managed", json=body))


def test_promoted_values_are_counted_and_confirmed_like_entries(repo):
    define(repo, private=True)
    record = repo.draft()
    promote(repo, record)
    assert SECRET not in public_text(repo, record)

    assert "make public 1 value" in refused(set_private(repo, False), 409)
    ok(set_private(repo, False, confirm=1))

    assert SECRET in public_text(repo, record)


def test_a_key_promoted_to_a_private_term_stays_private_where_it_is_promoted_to_a_public_one(two_spaces):
    repo, record = two_spaces, two_spaces.draft()
    promote(repo, record)
    promote(repo, record, "museum", "keyword")
    move(repo, record)
    assert SECRET not in public_text(repo, record)


def test_making_a_published_term_private_says_so_and_offers_redaction(repo):
    define(repo)
    record = repo.published(note=SECRET)
    delete_note(repo, record)
    repo.publish(record)

    (warning,) = ok(set_private(repo, True))["warnings"]

    assert record in warning and "still public" in warning and "/spaces/lab/redactions" in warning
    done = ok(repo.api.post("/spaces/lab/redactions", json={"term": "note", "reason": "Personal data"}))
    assert done["versions"] == {record: [1]}
    assert SECRET not in repo.web.get(f"/records/{record}/versions/1.nt").text


def test_a_privately_promoted_key_stays_private_through_a_space_that_does_not_promote_it(two_spaces):
    repo, record = two_spaces, two_spaces.draft()
    promote(repo, record)
    repo.space("annex")
    ok(repo.api.put("/spaces/annex/promoted", json={"keys": {"gps.site": "keyword"}}))
    move(repo, record)
    move(repo, record, "annex")
    assert SECRET not in public_text(repo, record)
