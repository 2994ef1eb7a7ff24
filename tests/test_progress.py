"""`progress=True` on the lazy iterator of `enumerate`."""

import threading

import pytest
from processes import wait_until

import qimplicant


@pytest.fixture(autouse=True)
def hasty(monkeypatch):
    for name in ("_QUIET_SECONDS_IN_A_LOG", "_SECONDS_A_LINE", "_IDLE_SECONDS"):
        monkeypatch.setattr(f"qimplicant._base.progress.{name}", 0.01)


def endless(**options):
    return qimplicant.enumerate(qimplicant.generate("3sat", 100), **options)


def test_it_is_shown_while_cubes_are_taken_and_ends_with_the_cover(capsys):
    threads, cover = set(threading.enumerate()), endless(progress=True, time_limit=30)
    assert any(cover.cubes % 100 == 0 and " cubes" in capsys.readouterr().err for _ in cover)
    cover.close()
    assert set(threading.enumerate()) <= threads


@pytest.mark.parametrize("progress", [False, True])
def test_a_cover_that_is_left_open_leaves_no_thread(progress, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda t: started.append(t) or start(t))
    next(cover := qimplicant.enumerate([[1, 2]], progress=progress))
    assert len(started) == progress
    wait_until(lambda: not any(thread.is_alive() for thread in started))
    assert len(list(cover)) == 1
