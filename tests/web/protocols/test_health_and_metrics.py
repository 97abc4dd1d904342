"""The health checks and the metrics."""

from prometheus_client.parser import text_string_to_metric_families

from ldserver.services.admin import health
from tests.support import ok, refused, running


def samples(response):
    families = text_string_to_metric_families(response.text)
    return {(item.name, *item.labels.values()): item.value for family in families for item in family.samples}


def test_a_node_is_alive_but_not_ready_while_an_index_is_far_behind(repo, monkeypatch):
    monkeypatch.setattr(health, "_FAR_BEHIND", 1)
    search = repo.server.repository.indexes.search
    with search.lock:
        repo.published()
        assert ok(repo.web.get("/health"))["status"] == "degraded"
        assert "“search” is" in refused(repo.web.get("/health/ready"), 503)
    repo.server.repository.indexes.indexers.finish(repo.server.repository.database.head)
    assert ok(repo.web.get("/health/ready"))["status"] == "ok"


def test_metrics_count_by_route_under_a_prefix_and_take_a_token(tmp_path):
    with running(tmp_path / "data", metrics_token="scraper", base_url="https://example.org/data") as repo:
        repo.space("lab")
        record = repo.published()
        for path in (f"/records/{record}", f"/data/records/{record}", "/records/none", "/no/such/thing"):
            repo.web.get(path)
        refused(repo.web.get("/metrics"), 401)
        refused(repo.user("jo").get(f"{repo.url}/metrics"), 403)
        refused(repo.client(token="scraper").get("/api/v1/me"), 401)

        found = samples(repo.client(token="scraper").get("/metrics"))

    assert found["ldserver_requests_total", "GET", "/records/{record}", "200"] == 2
    assert found["ldserver_requests_total", "GET", "none", "404"] == 1
    assert found["ldserver_request_seconds_count", "/records/{record}"] == 3
    assert (found["ldserver_journal_entries",], found["ldserver_writable",]) == (4, 1)


def test_a_writer_that_is_held_too_long_is_reported_and_readers_are_still_served(repo, monkeypatch):
    record = repo.published()
    with repo.server.repository.database.change("test"):
        assert ok(repo.web.get("/health"))["writable"]
        monkeypatch.setattr(health, "_LONGEST_HOLD_SECONDS", 0)
        found = ok(repo.web.get("/health/ready"))
        assert (found["status"], found["ready"], found["writable"]) == ("degraded", True, False)
        assert "The writer has been held" in found["troubles"][0]
        assert samples(repo.api.get(f"{repo.url}/metrics"))["ldserver_writer_held_seconds",] > 0
        assert repo.web.get(f"/records/{record}").status_code == 200
    assert ok(repo.web.get("/health"))["writable"]
