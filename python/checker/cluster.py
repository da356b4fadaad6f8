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
from .task import Outcome, Setback, Task

if TYPE_CHECKING:
    from distributed import Client, Future

# In seconds: how often the scheduler is asked whether it and its workers are still there.
POLL = 1.0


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

    def spread(self, job: Task, keys: dict[str, str]) -> Iterator[tuple[str, Outcome | str]]:
        """Each recording as it ends, with its outcome or with why it has none."""
        import cloudpickle

        if not keys:
            return
        # Sent whole, so that a worker needs the program but not this package.
        for module in (program, task):
            cloudpickle.register_pickle_by_value(module)
        with self._connect() as client:
            yield from _Run(client, job, keys, self.retries).outcomes()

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
    def __init__(self, client: Client, job: Task, keys: dict[str, str], retries: int) -> None:
        self.client, self.job, self.keys, self.retries = client, job, keys, retries
        self.ended: queue.SimpleQueue[tuple[str, Future[Any]]] = queue.SimpleQueue()
        self.pending: dict[str, Future[Any]] = {}
        self.setbacks: dict[str, list[Setback]] = defaultdict(list)
        self.named: set[str] = set()
        self.had_workers = True

    def outcomes(self) -> Iterator[tuple[str, Outcome | str]]:
        self._workers()
        for name in self.keys:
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
            if not isinstance(outcome, Setback):
                yield name, outcome
            elif not self._try_again(name, outcome):
                yield name, f"the worker {outcome.worker} {outcome.why}"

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

        def run(name: str, key: str) -> Outcome | Setback:
            from distributed import get_worker

            return job.run(name, key, get_worker().address)

        # Should those workers die, any other will do.
        choice: dict[str, Any] = {"workers": sorted(workers), "allow_other_workers": True} if workers else {}
        self.pending[name] = self.client.submit(run, name, self.keys[name], pure=False, **choice)
        self.pending[name].add_done_callback(lambda future: self.ended.put((name, future)))

    def _result(self, future: Future[Any]) -> Outcome | Setback | str:
        try:
            result: Outcome | Setback = future.result()
        except BaseException as error:  # Dask's CancelledError is no Exception.
            if isinstance(error, KeyboardInterrupt):
                raise
            self._workers()
            return " ".join(str(error).split()) or type(error).__name__
        # It was made by a copy of its class, which came back with it.
        return Setback(**vars(result)) if "worker" in vars(result) else result

    def _try_again(self, name: str, setback: Setback) -> bool:
        """A worker that is unfit for a task never gets it again. A crash is tried again, elsewhere if possible."""
        setbacks = self.setbacks[name]
        setbacks.append(setback)
        if setback.worker not in self.named:
            self.named.add(setback.worker)
            say(f"warning: the worker {setback.worker} {setback.why} (first for {name})")
        fit = self._workers() - {other.worker for other in setbacks if not other.is_crash}
        if not fit or sum(other.is_crash for other in setbacks) > self.retries:
            return False
        self._submit(name, fit - {other.worker for other in setbacks} or fit)
        return True
