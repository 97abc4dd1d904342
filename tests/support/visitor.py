"""A browser with no JavaScript. It sends only what the page's own forms hold."""

from urllib.parse import urldefrag, urlencode, urljoin

import lxml.html

from tests.support import signed_in


class Visitor:
    def __init__(self, repo, account):
        self.client = signed_in(repo, account)
        self.client.headers["Accept"] = "text/html"
        self.client.follow_redirects = True

    def open(self, url, status=200, **query):
        return self._show(self.client.get(url, params=query or None), status)

    def follow(self, name):
        return self.open(urljoin(self.url, self._named("//main//a", name).get("href")))

    def press(self, name, fields=None, file=None, status=200):
        """Fills in the form of a button and sends it. A checkbox takes True, False or the values to tick."""
        button = self._named("//main//button[not(@hidden)]", name)
        assert button.get("disabled") is None
        form = self.page.get_element_by_id(button.get("form"), None)
        form = next(button.iterancestors("form")) if form is None else form
        for key, value in (fields or {}).items():
            _fill(form, key, value)
        pairs = form.form_values() + [(button.get("name"), button.get("value"))] * bool(button.get("name"))
        url = urldefrag(urljoin(self.url, button.get("formaction") or form.get("action") or "")).url
        if form.method == "GET":
            return self.open(f"{url.partition('?')[0]}?{urlencode(pairs)}", status)
        if file:
            assert form.get("enctype") == "multipart/form-data"
            return self._show(self.client.post(url, data=dict(pairs), files={"file": file}), status)
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        return self._show(self.client.post(url, content=urlencode(pairs), headers=headers), status)

    @property
    def text(self):
        return self.texts("//main")[0]

    def texts(self, path):
        return [" ".join(item.text_content().split()) for item in self.page.xpath(path)]

    def value(self, name):
        return next(form.fields[name] for form in self.page.forms if name in form.inputs)

    def fault(self, name):
        """The error that stands just above a field."""
        return self.texts(f"//*[@name='{name}']/preceding-sibling::*[1][@class='fault']")[0]

    def figures(self):
        return dict(
            zip(
                self.texts("//dl[@class='figures']//dt"),
                self.texts("//dl[@class='figures']//dd"),
                strict=True,
            )
        )

    def _named(self, path, name):
        items = self.page.xpath(path)
        found = [
            item
            for item in items
            if name == (item.get("aria-label") or " ".join(item.text_content().split()))
        ]
        assert found, f"There is no “{name}” in: {self.text}"
        return found[0]

    def _show(self, response, status):
        self.url, self.page = str(response.url), lxml.html.fromstring(response.text)
        assert response.status_code == status, self.text
        return self


def _fill(form, key, value):
    inputs = form.xpath(".//*[@name=$key]", key=key)
    assert inputs, f"The form has no {key}."
    for item in inputs:
        if item.get("type") in ("checkbox", "radio"):
            item.checked = value if isinstance(value, bool) else item.get("value") in value.split("|")
        elif item.get("type") != "hidden":
            item.value = value
