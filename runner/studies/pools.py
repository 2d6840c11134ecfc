"""Where batches run: on threads, in processes, or on a Dask cluster."""

import os
import signal
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from ...blocks import InputError, RailgripError
from ...blocks.errors import warn
from ...blocks.extras import optional_library
from .bench import Bench
from .design import Job
from .shipping import Timed, pack, run_packed, run_timed

MOST_WORKERS = 1024
#: A process that has had no work for so many seconds ends, so none outlives a killed study.
_IDLE_SECONDS = 20
_CONNECTION_SECONDS = 10


class WorkerDied(Exception):
    """A batch was lost with its worker, and may be the cause of that."""


class Pool(Protocol):
    #: How many batches run at once, and for about how many seconds each should.
    size: int
    pace: float

    def submit(self, jobs: Sequence[Job]) -> Any:
        """Start a batch. What it returns is for `collect`, or to be cancelled."""

    def collect(self, future: Any) -> Timed:
        """Wait for a batch. May raise `WorkerDied`."""

    def close(self) -> None:
        """Abandon what still runs."""


def open_pool(bench: Bench, workers: int | None, cluster: Any) -> Pool:
    if cluster is not None:
        if workers is not None:
            raise InputError("a cluster has its own workers; give either workers or a cluster.")
        return Cluster(bench, cluster)
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        workers = len(affinity(0)) if affinity else os.cpu_count() or 1
    elif not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"the number of workers must be from 1 to {MOST_WORKERS}, not {workers}.")
    if workers > 1 and bench.holds_python:
        try:
            return Processes(pack(bench.setup), workers)
        except InputError as error:
            warn(f"{error} So the runs take turns on one core.")
            workers = 1
    return Threads(bench, workers)


class Threads:
    """For compiled diagrams, which run without the interpreter's lock."""

    pace = 0.1

    def __init__(self, bench: Bench, size: int) -> None:
        self.size, self._bench = size, bench
        self._executor = ThreadPoolExecutor(size, "railgrip")
        # After each small design-time call, BLAS's own threads would spin on the runs' cores.
        self._blas = threadpool_limits(1, "blas")

    def submit(self, jobs: Sequence[Job]) -> Future[Timed]:
        return self._executor.submit(run_timed, self._bench, jobs)

    def collect(self, future: Future[Timed]) -> Timed:
        return future.result()

    def close(self) -> None:
        self._bench.cancelled = True
        self._executor.shutdown(cancel_futures=True)
        self._blas.restore_original_limits()


class Processes:
    """For diagrams that hold Python blocks or imported FMUs."""

    pace = 0.2

    def __init__(self, package: bytes, size: int) -> None:
        self.size, self._package = size, package
        self._executor = self._start()

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        # Ctrl-C is for this process to act on.
        ignore = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
        return ProcessPoolExecutor(self.size, timeout=_IDLE_SECONDS, **ignore)

    def submit(self, jobs: Sequence[Job]) -> Any:
        try:
            return self._executor.submit(run_packed, self._package, jobs)
        except BrokenExecutor:
            self.close()
            self._executor = self._start()
            return self._executor.submit(run_packed, self._package, jobs)

    def collect(self, future: Future[Timed]) -> Timed:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise WorkerDied from error

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


class Cluster:
    """Dask repeats the batches of a worker that is lost, on the others."""

    pace = 0.5

    def __init__(self, bench: Bench, cluster: Any) -> None:
        client = optional_library("distributed", "A cluster").Client
        self._package, self._own = pack(bench.setup), not isinstance(cluster, client)
        if isinstance(cluster, str) and not cluster.strip():
            raise InputError("the cluster's address is empty.")
        try:
            options = {"timeout": _CONNECTION_SECONDS, "set_as_default": False}
            self._client = client(cluster, **options) if self._own else cluster
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot connect to the cluster {cluster}: {error}") from None
        self.size = sum(self._client.nthreads().values())
        if not self.size:
            warn("the cluster has no workers yet; the study waits for them.")
            self.size = 8

    def submit(self, jobs: Sequence[Job]) -> Any:
        from distributed.client import ClosedClientError

        try:
            return self._client.submit(run_packed, self._package, _Opaque(jobs), pure=False)
        except ClosedClientError as error:
            raise RailgripError("the connection to the cluster was lost.") from error

    def collect(self, future: Any) -> Timed:
        from distributed import CancelledError, KilledWorker

        try:
            return future.result()  # type: ignore[no-any-return]
        except KilledWorker as error:
            raise WorkerDied from error
        except (CancelledError, OSError) as error:
            raise RailgripError(f"the connection to the cluster was lost: {error}") from error
        except ImportError as error:
            raise RailgripError(f"a worker of the cluster lacks a package: {error}") from error

    def close(self) -> None:
        if self._own:
            self._client.close()


class _Opaque(list[Job]):
    """Dask searches a plain list for tasks, and rebuilds what it finds in it."""
