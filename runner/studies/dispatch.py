"""Cutting a stream of jobs into batches, and handing back their outcomes in order."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from .bench import Bench, Outcome
from .design import Job
from .pools import WorkerDied, open_pool

#: Batches under way for each worker. It bounds both the memory and what a kill can lose.
_AHEAD = 3
_LARGEST_BATCH = 512


class Dispatcher:
    """Keeps the workers busy with batches that last about as long as their pool likes."""

    def __init__(self, bench: Bench, workers: int | None, cluster: Any) -> None:
        self._pool = open_pool(bench, workers, cluster)
        self._width = self._size = bench.width
        self._pending: deque[tuple[list[Job], Any]] = deque()

    def close(self) -> None:
        self._cancel()
        self._pool.close()

    def run(self, jobs: Iterable[Job], count: int) -> Iterator[list[Outcome]]:
        """The outcomes of `count` jobs, a batch at a time."""
        pool, pending, stream = self._pool, self._pending, iter(jobs)
        while count or pending:
            while count and len(pending) < _AHEAD * pool.size:
                # Batches shrink towards the end, so that the workers finish together.
                size = min(self._size, count / (2 * pool.size))
                batch = list(itertools.islice(stream, self._width * math.ceil(size / self._width)))
                pending.append((batch, pool.submit(batch)))
                count -= len(batch)
            batch, future = pending.popleft()
            try:
                outcomes, seconds = pool.collect(future)
            except WorkerDied:
                waiting = self._cancel()
                yield from ([self._isolated(job)] for job in batch)
                pending.extend((batch, pool.submit(batch)) for batch in waiting)
            else:
                fitting = len(batch) * pool.pace / max(seconds, 1e-6)
                self._size = max(1, int(min(fitting, 2 * self._size, _LARGEST_BATCH)))
                yield outcomes

    def _cancel(self) -> list[list[Job]]:
        batches = [batch for batch, _ in self._pending]
        while self._pending:
            self._pending.pop()[1].cancel()
        return batches

    def _isolated(self, job: Job) -> Outcome:
        """Run with nothing else under way, so that a worker's death can be laid on this job."""
        try:
            return self._pool.collect(self._pool.submit([job]))[0][0]
        except WorkerDied:
            return Outcome("failed: the run ended its worker's process.", {})
