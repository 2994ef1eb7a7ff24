"""Running many tasks: here, on local processes, or on a Dask cluster."""

import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from qimplicant._base.bugs import explained
from qimplicant._base.child import Child
from qimplicant._base.clock import Clock, Stopped
from qimplicant._base.errors import BackendError, QimplicantError, QimplicantWarning, excerpt

_POLL_SECONDS = 0.05
_SECONDS_TO_CONNECT = 10

#: A key for the caller, and a call that can be pickled and carries its own seed.
Task = tuple[Any, Callable[..., Any]]


@dataclass
class Outcome:
    value: Any = None
    error: QimplicantError | None = None
    warnings: list[str] = field(default_factory=list)


def attempt(call: Callable[[], Any]) -> Outcome:
    """Run one task so that its failure stops no other."""
    outcome = Outcome()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QimplicantWarning)
        try:
            outcome.value = call()
        except Exception as error:
            outcome.error = explained(error)
    outcome.warnings = [str(each.message) for each in caught if each.category is QimplicantWarning]
    return outcome


def run_tasks(
    tasks: Iterable[Task], clock: Clock, *, workers: int, scheduler: str | None
) -> Iterator[tuple[Any, Outcome]]:
    """Yield outcomes as they finish. Once the clock expires, no task is begun."""
    if scheduler is not None:
        return _on_cluster(iter(tasks), clock, scheduler)
    return _on_processes(iter(tasks), clock, workers)


def _on_processes(
    tasks: Iterator[Task], clock: Clock, workers: int
) -> Iterator[tuple[Any, Outcome]]:
    """Each process has a thread of its own here, so a death is laid to the right task."""
    finished: queue.SimpleQueue[tuple[Any, Outcome] | None] = queue.SimpleQueue()
    lock, own = threading.Lock(), Clock()
    failures: list[BaseException] = []

    def serve() -> None:
        try:
            with closing(Child()) as child:
                while not own.expired:
                    with lock:
                        key, call = next(tasks, (None, None))
                    if call is None:
                        return
                    finished.put((key, _attempt_in(child, call, own)))
        except Stopped:
            return
        except BaseException as error:
            failures.append(error)
        finally:
            finished.put(None)

    for _ in range(workers):
        threading.Thread(target=serve, daemon=True).start()
    try:
        while workers:
            own.interrupted = clock.expired
            try:
                item = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if item is None:
                workers -= 1
            else:
                yield item
    finally:
        own.interrupted = True
    if failures:
        raise failures[0]


def _attempt_in(child: Child, call: Callable[[], Any], clock: Clock) -> Outcome:
    try:
        return child.call(attempt, call, clock=clock, winds_up=True)
    except Stopped:
        raise
    except Exception as error:
        return Outcome(error=explained(error))


def _on_cluster(tasks: Iterator[Task], clock: Clock, address: str) -> Iterator[tuple[Any, Outcome]]:
    """Dask runs a task again if its worker dies. The seed makes that harmless."""
    try:
        import distributed
    except ImportError:
        raise BackendError(
            '--scheduler needs Dask; in the checkout, pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        cause = f"no Dask scheduler answers at {excerpt(address)}; start one with 'dask scheduler'"
        raise BackendError(cause) from None
    with client:
        try:
            yield from _fed(client, tasks, clock)
        except OSError:
            raise BackendError("the Dask scheduler was lost; what had finished is kept") from None


def _fed(client: Any, tasks: Iterator[Task], clock: Clock) -> Iterator[tuple[Any, Outcome]]:
    running: dict[Any, Any] = {}
    while not clock.expired:
        if client.status != "running":
            raise ConnectionError
        # Only a few tasks ahead, as each may carry a whole file.
        room = 2 * sum(client.nthreads().values()) + 2 - len(running)
        for key, call in islice(tasks, max(0, room)):
            running[client.submit(attempt, call, pure=False)] = key
        if not running:
            return
        time.sleep(_POLL_SECONDS)
        for future in [each for each in running if each.done()]:
            try:
                outcome = future.result()
            except Exception as error:
                cause = f"the cluster could not run the task ({excerpt(repr(error), 200)})"
                outcome = Outcome(error=BackendError(cause))
            yield running.pop(future), outcome
