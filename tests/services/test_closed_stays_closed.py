"""Whatever edits are made, in whatever order, no secret reaches the public unless a step opened it on purpose.
A depositor or grantee is shown what their present rights allow, and no more.

HYPOTHESIS_PROFILE=fuzz takes many more walks, and reads every address after every step.
A failure prints the requests of its walk.
"""

import os
from collections import Counter

from tests.support import running, spawned
from tests.support.secrets.steps import STEPS, create
from tests.support.secrets.walk import Walk

IS_LONG = os.environ.get("HYPOTHESIS_PROFILE") == "fuzz"
SEEDS = range(200 if IS_LONG else 2)


def take_walk(repo, seed):
    walk = Walk(repo, seed)
    try:
        for step in (create, create, *walk.random.sample(STEPS, len(STEPS))):
            walk.take(step, read_everything=IS_LONG)
        for step in STEPS * 2:  # A step may have come before there was anything to take it on.
            if not walk.taken[step.__name__]:
                walk.take(step, read_everything=IS_LONG)
        walk.check(everything=True)
        for record in walk.world.records:
            walk.guest.check(record)
    except AssertionError as error:
        error.add_note("\n".join(walk.log))
        raise
    return walk


def test_no_sequence_of_edits_shows_a_secret_or_hides_what_is_public(tmp_path):
    taken = Counter()
    for seed in SEEDS:
        # Every other walk has worker processes, and pages that are made ahead.
        with (spawned if seed % 2 else running)(tmp_path / str(seed)) as repo:
            walk = take_walk(repo, seed)
        assert walk.world.secret and walk.world.seen
        taken += walk.taken
    assert {step.__name__ for step in STEPS} - set(taken) == set(), (
        "The server refused these steps every time."
    )
