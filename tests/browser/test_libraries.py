"""Fetching the browser libraries."""

import json
import os
import shutil
import subprocess
import sys

from tests.support import ROOT
from tests.support.imitations.http_server import http_mock

FOLDER = ROOT / "browser-libraries"
LOCK = json.loads((FOLDER / "package-lock.json").read_text())
LOCKED = {path: item for path, item in LOCK["packages"].items() if path}


def test_the_lock_file_pins_each_package_and_names_no_registry():
    assert all("integrity" in item and "resolved" not in item for item in LOCKED.values())


def test_the_licences_are_served_beside_the_libraries(shared_repo):
    text = shared_repo.web.get("/static/vendor/LICENSES.txt").text
    for name in json.loads((FOLDER / "package.json").read_text())["dependencies"]:
        assert f"{name} {LOCKED['node_modules/' + name]['version']}" in text
    assert "Redistribution and use in source and binary forms" in text


def test_a_registry_that_is_down_only_gives_a_warning(tmp_path):
    script = shutil.copytree(FOLDER, tmp_path / FOLDER.name) / "fetch.py"
    with http_mock(lambda request: (503, {}, b"")) as registry:
        settings = {"npm_config_registry": registry.url, "npm_config_cache": str(tmp_path / "cache")}
        environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), **settings}
        done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0
    assert "warning: The browser libraries could not be fetched" in done.stderr
    assert not (tmp_path / "templates").exists()
