"""Recovery from SIGKILL and SIGTERM. `--crash-rounds 200` kills the server that often."""

import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.support import spawned
from tests.support.admin import BASE, is_sound
from tests.support.crashes import Known, verify, write_until_killed
from tests.support.waiting import eventually, is_listening

ROUNDS_ON_ONE_FOLDER = 10


def crash_repeatedly(data, rounds, chance):
    clients = []
    for number in range(rounds + 1):
        with spawned(data, "--base-url", BASE) as repo:
            if number == 0:
                repo.space("lab")
                clients = [Known((repo.draft(), repo.draft())) for _ in range(4)]
            else:
                for known in clients:
                    verify(repo, known)
                assert is_sound(repo)
            if number == rounds:
                return
            progress = threading.Semaphore(0)
            with ThreadPoolExecutor(len(clients)) as pool:
                seeds = [random.Random(chance.random()) for _ in clients]
                jobs = [
                    pool.submit(write_until_killed, repo, known, seed, progress)
                    for known, seed in zip(clients, seeds, strict=True)
                ]
                try:
                    for _ in range(chance.randrange(8, 40)):
                        assert progress.acquire(timeout=60)
                    time.sleep(chance.random() * 0.05)
                finally:
                    repo.process.kill()
                for job in jobs:
                    job.result()


def test_a_kill_loses_no_acknowledged_write_and_halves_none(tmp_path, request):
    rounds = request.config.getoption("--crash-rounds")
    for done in range(0, rounds, ROUNDS_ON_ONE_FOLDER):
        crash_repeatedly(
            tmp_path / f"data-{done}", min(ROUNDS_ON_ONE_FOLDER, rounds - done), random.Random(done)
        )


def test_sigterm_finishes_an_upload_that_is_under_way(tmp_path):
    with spawned(tmp_path / "data") as repo:
        repo.space("lab")
        record = repo.draft()

        def slowly():
            yield b"before "
            eventually(lambda: any((tmp_path / "data" / "files" / "incoming").iterdir()))
            repo.process.send_signal(signal.SIGTERM)
            eventually(lambda: not is_listening(httpx.URL(repo.url).port))
            yield b"and after"

        assert repo.upload(record, "slow.txt", slowly())["size"] == 16
        assert repo.process.wait(60) == 0
