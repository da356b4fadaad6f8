"""Hands tasks to a Dask cluster, and tries elsewhere those that a worker cannot do."""

from __future__ import annotations

import logging
import queue
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import program, task
from .task import Job, Outcome

if TYPE_CHECKING:
    from distributed import Client, Future

# In seconds: how often the scheduler is asked whether it and its workers are still there.
POLL = 1.0
# The ways for a task to end after which another worker may do better.
SETBACKS = ("unfit", "broken", "crashed")


class Unusable(Exception):
    """What ends the whole job."""


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Cluster:
    scheduler: str | None
    """Without an address, a local cluster is started."""
    workers: int | None
    retries: int

    def spread(self, job: Job, tasks: dict[str, str]) -> Iterator[tuple[str, Outcome]]:
        """Each recording as its task ends."""
        import cloudpickle

        if not tasks:
            return
        # Sent whole, so that a worker needs the program but not this package.
        for module in (program, task):
            cloudpickle.register_pickle_by_value(module)
        with self._connect() as client:
            yield from _Run(client, job, tasks, self.retries).outcomes()

    @contextmanager
    def _connect(self) -> Iterator[Client]:
        from distributed import Client, LocalCluster

        try:
            cluster = self.scheduler or LocalCluster(
                n_workers=self.workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            )
            client = Client(cluster)
        except (OSError, ValueError) as error:
            raise Unusable(f"{error}. Check that the scheduler is running, and its address") from error
        # What goes wrong is said in one line, and not in Dask's tracebacks.
        logging.disable(logging.CRITICAL)
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=5)
            if not isinstance(cluster, str):
                cluster.close()


class _Run:
    def __init__(self, client: Client, job: Job, tasks: dict[str, str], retries: int) -> None:
        self.client, self.job, self.tasks, self.retries = client, job, tasks, retries
        self.ended: queue.SimpleQueue[tuple[str, Future[Any]]] = queue.SimpleQueue()
        self.pending: dict[str, Future[Any]] = {}
        self.setbacks: dict[str, list[Outcome]] = defaultdict(list)
        self.named: set[str] = set()
        self.had_workers = True

    def outcomes(self) -> Iterator[tuple[str, Outcome]]:
        self._workers()
        for name in self.tasks:
            self._submit(name, None)
        while self.pending:
            try:
                name, future = self.ended.get(timeout=POLL)
            except queue.Empty:
                self._workers()
                continue
            outcome = self._result(future)
            del self.pending[name]
            future.release()
            if outcome.answer["end"] not in SETBACKS:
                yield name, outcome
            elif not self._try_again(name, outcome):
                # A machine's fault ends the job, as it says nothing of the recording.
                end = "fatal" if outcome.answer["end"] == "broken" else "failed"
                yield name, Outcome({"end": end, "why": _blame(outcome)})

    def _workers(self) -> set[str]:
        workers = None
        if self.client.status == "running":
            with suppress(OSError, AttributeError):
                workers = set(self.client.nthreads())
        if workers is None:
            raise Unusable("the scheduler has stopped. What was finished is kept: the same command resumes")
        if self.had_workers and not workers:
            say("The scheduler has no workers yet. Waiting for one; Ctrl-C stops.")
        self.had_workers = bool(workers)
        return workers

    def _submit(self, name: str, workers: set[str] | None) -> None:
        job = self.job

        def run(name: str, task: str) -> Outcome:
            from distributed import get_worker

            return job.run(name, task, get_worker().address)

        # Should those workers die, any other will do.
        choice: dict[str, Any] = {"workers": sorted(workers), "allow_other_workers": True} if workers else {}
        self.pending[name] = self.client.submit(run, name, self.tasks[name], pure=False, **choice)
        self.pending[name].add_done_callback(lambda future: self.ended.put((name, future)))

    def _result(self, future: Future[Any]) -> Outcome:
        try:
            result: Outcome = future.result()
        except BaseException as error:  # Dask's CancelledError is no Exception.
            if isinstance(error, KeyboardInterrupt):
                raise
            self._workers()
            return Outcome({"end": "failed", "why": " ".join(str(error).split()) or type(error).__name__})
        return result

    def _try_again(self, name: str, setback: Outcome) -> bool:
        """A worker that is unfit for a task never gets it again. A crash is tried again, elsewhere if possible."""
        setbacks = self.setbacks[name]
        setbacks.append(setback)
        if setback.worker not in self.named:
            self.named.add(setback.worker)
            say(f"warning: {_blame(setback)} (first for {name})")
        crashes = [other for other in setbacks if other.answer["end"] == "crashed"]
        fit = self._workers() - {other.worker for other in setbacks if other not in crashes}
        if not fit or len(crashes) > self.retries:
            return False
        self._submit(name, fit - {other.worker for other in setbacks} or fit)
        return True


def _blame(setback: Outcome) -> str:
    return f"the worker {setback.worker} {setback.answer['why']}"
