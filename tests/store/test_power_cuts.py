"""Recovery from power cuts. It runs only with `--power-cuts N`, and needs root and loop devices.

The data folder is on an ext4 image. What the file system has not yet sent to its device is not in the image, so
a copy of the image, taken while the server is frozen, is the disk as a power cut would leave it.
"""

import os
import random
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import httpx
import pytest

from tests.support import ok, spawned
from tests.support.admin import BASE, is_sound
from tests.support.crashes import Known, verify, write_until_killed
from tests.support.processes import family
from tests.support.waiting import eventually

CUTS_ON_ONE_DISK = 6
KINDS = 8
"""How many checks one pass of `write_other_kinds` adds."""
INDEXES = ("listings", "public", "search")


def run(*line):
    subprocess.run([str(item) for item in line], check=True)


@contextmanager
def mounted(image, folder):
    folder.mkdir(exist_ok=True)
    # With its journal's timer turned down, ext4 does not commit what the server forgot to sync.
    run("mount", "-o", "loop,commit=600,noinit_itable", image, folder)
    try:
        yield
    finally:  # A query worker may outlive the server for a moment.
        eventually(lambda: subprocess.run(["umount", folder], capture_output=True).returncode == 0)


def cut_power(process, disk, image, copy):
    """Freezes the server, and copies the image. A file is written first and not synced, as the control."""
    threads = []
    for pid in family(process.pid):
        with suppress(ProcessLookupError, FileNotFoundError):
            os.kill(pid, signal.SIGSTOP)
            threads += Path(f"/proc/{pid}/task").iterdir()
    eventually(
        lambda: all(not task.exists() or "\nState:\tT" in (task / "status").read_text() for task in threads)
    )
    (disk / f"unsynced-{copy.stem}").write_text("lost")
    while True:  # Copy again if the kernel wrote to the image meanwhile.
        modified = image.stat().st_mtime_ns
        run("cp", "--sparse=always", image, copy)
        if image.stat().st_mtime_ns == modified:
            return


def write_other_kinds(repo, name, checks):
    """Makes writes of the other kinds until the server stops, and adds a check for each that is acknowledged."""

    def expect(path, status, text=""):
        checks.append((path, status, text))

    with suppress(httpx.TransportError):
        for number in count():
            key = f"{name}n{number}"
            repo.space(key)
            expect(f"/api/v1/spaces/{key}", 200)
            token = ok(repo.api.post("/accounts", json={"id": key, "name": key}))["token"]
            expect(f"/api/v1/accounts?q={key}", 200, key)
            ok(repo.api.put(f"/spaces/{key}/members/{key}", json={"role": "curator"}))
            expect(f"/api/v1/spaces/{key}/members", 200, "curator")
            ok(
                repo.client("/api/v1", token).post(
                    f"/spaces/{key}/profile/terms", json={"label": "Pond depth"}
                )
            )
            expect(f"/api/v1/spaces/{key}/profile", 200, "Pond depth")
            imported = repo.imported(f"title,creator\nImport {key},Made Up\n", key)
            expect(f"/records/{imported}.nt", 200, f"Import {key}")
            record = repo.draft(space=key)
            repo.upload(record, "a.txt", key.encode())
            expect(f"/api/v1/records/{record}/files/a.txt", 200, key)
            repo.publish(record)
            assert repo.web.get(f"/records/{record}.nt").is_success  # So that it is kept on disk.
            ok(repo.api.post(f"/records/{record}/withdraw", json={"reason": "A test"}))
            expect(f"/records/{record}.nt", 410)
            draft = repo.draft(space=key)
            ok(repo.api.delete(f"/records/{draft}"))
            expect(f"/api/v1/records/{draft}", 404)


def wait_for_a_saved_position(index):
    """Returns just after an index has saved its position, when that position most depends on synced data."""
    path = index / "position.json"
    before = path.exists() and path.read_bytes()
    eventually(lambda: path.exists() and path.read_bytes() != before)


def cut_repeatedly(folder, cuts, chance):
    folder.mkdir()
    image, disk, clients, checks = folder / "0.img", folder / "disk", [], []
    run("truncate", "--size=4G", image)
    run("mkfs.ext4", "-q", image)
    for number in range(cuts + 1):
        copy = folder / f"{number + 1}.img"
        log = folder / f"{number}.log"
        with (
            mounted(image, disk),
            log.open("w") as log_file,
            spawned(disk / "data", "--base-url", BASE, log=log_file, LDSERVER_LOG_LEVEL="warning") as repo,
        ):
            if number == 0:
                repo.space("lab")
                clients = [Known((repo.draft(), repo.draft())) for _ in range(2)]
            else:
                control = disk / f"unsynced-{number}"
                assert not control.exists(), (
                    "The image kept a file that was not synced, so this shows nothing."
                )
                for known in clients:
                    verify(repo, known)
                for path, status, text in checks:
                    reply = (repo.api if path.startswith("/api/") else repo.web).get(repo.url + path)
                    assert (reply.status_code, text in reply.text) == (status, True), path
                assert is_sound(repo)
                assert "is damaged" not in log.read_text(), "An index was right only because it was rebuilt."
            if number == cuts:
                break
            progress = threading.Semaphore(0)
            with ThreadPoolExecutor(len(clients) + 1) as pool:
                jobs = [pool.submit(write_other_kinds, repo, f"c{number}", checks)]
                for known in clients:
                    jobs.append(
                        pool.submit(write_until_killed, repo, known, random.Random(chance.random()), progress)
                    )
                try:
                    for _ in range(chance.randrange(8, 40)):
                        assert progress.acquire(timeout=60)
                    eventually(lambda: len(checks) >= KINDS)
                    if number % 2:
                        wait_for_a_saved_position(disk / "data" / "catalog" / INDEXES[number // 2])
                    else:
                        time.sleep(chance.random() * 0.05)
                    cut_power(repo.process, disk, image, copy)
                finally:
                    for pid in family(repo.process.pid):
                        with suppress(ProcessLookupError):
                            os.kill(pid, signal.SIGKILL)
                for job in jobs:
                    job.result()
        image.unlink()
        image = copy
    image.unlink()


@pytest.mark.power_cuts
def test_a_power_cut_loses_no_acknowledged_write_and_leaves_the_indexes_right(tmp_path, request):
    assert os.geteuid() == 0, "Mounting an image takes root."
    cuts = request.config.getoption("--power-cuts")
    for done in range(0, cuts, CUTS_ON_ONE_DISK):
        cut_repeatedly(tmp_path / f"run-{done}", min(CUTS_ON_ONE_DISK, cuts - done), random.Random(done))
