"""Running solves on this machine's cores or on a Dask cluster, behind a progress bar."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

from joblib import Parallel, cpu_count, delayed
from tqdm import tqdm

from nhlib.core.errors import InputError
from nhlib.core.instance import Instance
from nhlib.study.records import Record, solver_note
from nhlib.study.scenario import Failure, Run, attempt

Tasks = dict[str, tuple[Instance, dict[str, Any]]]
Results = Generator[tuple[str, Run | Failure], None, None]

CONNECT_SECONDS = 20


def solve_all(tasks: Tasks) -> Results:
    """Each task's result as it finishes, from NHLIB_SCHEDULER or from NHLIB_JOBS processes."""
    if not tasks:
        return
    if scheduler := os.environ.get("NHLIB_SCHEDULER"):
        yield from _on_cluster(tasks, scheduler)
    else:
        yield from _on_cores(tasks, _jobs())


def _jobs() -> int:
    jobs = os.environ.get("NHLIB_JOBS") or str(cpu_count())
    if not jobs.isdecimal() or int(jobs) < 1:
        raise InputError(f"NHLIB_JOBS is {jobs!r}; it must be a whole number, 1 or more")
    return int(jobs)


def _keyed(key: str, instance: Instance, settings: dict[str, Any]) -> tuple[str, Run | Failure]:
    return key, attempt(instance, settings)


def _on_cores(tasks: Tasks, jobs: int) -> Results:
    # loky spawns its processes, which HiGHS's global thread pool needs.
    parallel = Parallel(jobs, backend="loky", return_as="generator_unordered", batch_size=1)
    waiting = dict(tasks)
    try:
        for key, result in parallel(delayed(_keyed)(key, *task) for key, task in tasks.items()):
            del waiting[key]
            yield key, result
    except BrokenExecutor:
        # A dead process takes the pool with it. Solving the rest one by one finds the culprit.
        for key, task in waiting.items():
            if len(tasks) == 1:
                yield key, Failure("its process died")
            else:
                yield from _on_cores({key: task}, jobs)


def _with_same_solver(solver: object, instance: Instance, settings: Record) -> Run | Failure:
    if solver != solver_note():
        return Failure("a worker has other versions of nhlib or its libraries; run make install")
    return attempt(instance, settings)


def _on_cluster(tasks: Tasks, scheduler: str) -> Results:
    try:
        import distributed
    except ImportError as error:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from error
    dask: Any = distributed  # it is only partly typed
    try:
        client = dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    # Inputs travel inside the tasks. joblib's Dask back end would scatter them to the workers,
    # where they are lost with a worker that dies.
    with client:
        keys = {
            client.submit(_with_same_solver, solver_note(), *task, pure=False): key
            for key, task in tasks.items()
        }
        for future in dask.as_completed(keys, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = Failure(f"{type(error).__name__}: {error}")
            yield keys.pop(future), result


class _LiveLine(io.StringIO):
    """A line of notebook output that can be rewritten. nbval sees only its first text."""

    def __init__(self, ipython: Any, text: str) -> None:
        super().__init__()
        self._handle = ipython.display.display({"text/plain": text}, raw=True, display_id=True)

    def write(self, text: str) -> int:
        if text.strip():
            self._handle.update({"text/plain": text.strip()}, raw=True)
        return len(text)


@contextmanager
def progress(title: str, total: int, done: int, remark: str) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each solve. The bar gives way to the remark, if there is one.

    Under make both go to the terminal, so that a notebook's saved output never depends on them.
    """
    ipython, heading = sys.modules.get("IPython"), f"{title}: {total} solve(s)"
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    line = _LiveLine(ipython, heading) if in_notebook else None
    terminal = sys.__stderr__ if line else sys.stderr
    stream = terminal if line is None or os.environ.get("NHLIB_PROGRESS") == "terminal" else line
    seconds = 0.5 if stream is line or (stream and stream.isatty()) else 10  # spare log files
    try:
        with tqdm(
            desc=title,
            total=total,
            initial=done,
            unit="solve",
            file=stream,
            mininterval=seconds,
            disable=done == total,
        ) as bar:
            yield bar.update
    finally:
        if remark or stream is line:
            print(f"{heading}{remark}", file=stream, flush=True)
