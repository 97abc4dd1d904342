"""The search and SPARQL pages, in Chromium."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.profiles import Space
from tests.support.search import EX

METHOD = EX + "method"
MARKUP = "Pots <img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def filled(shared_repo):
    field, museum = shared_repo.field, shared_repo.museum = Space(shared_repo), Space(shared_repo)
    field.define("Method", uri=METHOD)
    museum.define("Experimental procedure", uri=METHOD)
    field.published(title="Bees", keyword="insects", **{METHOD: "traps"})
    field.published(title="Moths", keyword="insects", **{METHOD: "lamps"})
    museum.published(title=MARKUP, description=f"About {MARKUP}", keyword="<b>clay", **{METHOD: "traps"})
    return shared_repo


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser
        browser.close()


@contextmanager
def phone(browser, repo, **options):
    """A narrow page that must raise no error, and must not scroll sideways at the end."""
    with browser.new_context(base_url=repo.url, viewport={"width": 360, "height": 700}, **options) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors
        assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize("scripts", [False, True])
def test_one_term_finds_two_spaces_and_opens_in_sparql(browser, filled, scripts):
    with phone(browser, filled, java_script_enabled=scripts) as page:
        hits = page.locator(".results h3")
        page.goto("/search")
        page.get_by_text("Search by term").click()
        page.get_by_label("Definition source").select_option(f"space:{filled.museum.slug}")
        if not scripts:
            page.get_by_role("button", name="Show its terms").click()
        page.get_by_label("Term", exact=True).select_option(label="Experimental procedure")
        page.get_by_role("button", name="Add condition").click()
        page.get_by_label("Experimental procedure", exact=True).fill("traps")
        page.keyboard.press("Enter")
        expect(hits).to_have_text([MARKUP, "Bees"])

        page.get_by_role("link", name="<b>clay").click()
        expect(hits).to_have_text([MARKUP])
        page.get_by_role("link", name="Remove the filter").click()
        expect(hits).to_have_count(2)

        page.get_by_role("link", name="Open in SPARQL").click()
        expect(page.get_by_role("heading", name="2 rows")).to_be_visible()
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV").click()
        assert Path(download.value.path()).read_text().count("/id/") == 2


def test_a_wrong_value_is_explained_and_kept(browser, filled):
    with phone(browser, filled) as page:
        page.goto("/search?q=bees&term=dcterms:issued&op=lt&value=soon")
        expect(page.get_by_role("alert")).to_contain_text("a date such as")
        expect(page.locator("[name=value]")).to_have_value("soon")
        page.get_by_role("link", name="Remove condition 1").click()
        expect(page.locator(".results h3")).to_have_text(["Bees"])
