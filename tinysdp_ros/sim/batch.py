"""Runs many jobs on all cores, so that one failure loses no other."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

Job = TypeVar("Job")
Result = TypeVar("Result")


def available_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def distinct_names(sources: Sequence[str]) -> list[str]:
    """Each source's stem, with -2, -3 ... after repeats. Case is ignored, as some file systems ignore it."""
    stems = [Path(source).stem.strip(".") or "scenario" for source in sources]
    reserved = {stem.casefold() for stem in stems}
    names: dict[str, str] = {}
    for stem in stems:
        name, count = stem, 1
        while name.casefold() in names or (count > 1 and name.casefold() in reserved):
            count += 1
            name = f"{stem}-{count}"
        names[name.casefold()] = name
    return list(names.values())


def run_batch(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int
) -> Iterator[tuple[Job, Result | Exception]]:
    """Yields each job with its result or its exception, as they finish, under a progress bar on a terminal."""
    workers = min(workers, len(jobs))
    outcomes = _in_processes(work, jobs, workers) if workers > 1 else _in_turn(work, jobs)
    tqdm.monitor_interval = 0  # its thread would make forking the workers unsafe
    with tqdm(total=len(jobs), unit="run", leave=False, disable=None if len(jobs) > 1 else True) as progress:
        for outcome in outcomes:
            progress.update()
            with progress.external_write_mode():
                yield outcome


def results_of(work: Callable[[Job], Result], jobs: Sequence[Job], workers: int) -> list[Result]:
    """Like `run_batch`, but in the jobs' order, and the first failure is raised."""
    results = {}
    for job, outcome in run_batch(work, jobs, workers):
        if isinstance(outcome, Exception):
            raise outcome
        results[id(job)] = outcome
    return [results[id(job)] for job in jobs]


def _in_turn(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[tuple[Job, Result | Exception]]:
    for job in jobs:
        try:
            yield job, work(job)
        except Exception as error:
            yield job, error


def _in_processes(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int
) -> Iterator[tuple[Job, Result | Exception]]:
    # Ctrl-C reaches the workers too; they end without a word, and the parent reports it.
    pool = ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL))
    interrupted = []
    try:
        futures = {pool.submit(work, job): job for job in jobs}
        for future in as_completed(futures):
            error = future.exception()
            if isinstance(error, BrokenProcessPool) and len(jobs) > 1:
                interrupted.append(futures[future])
            else:
                yield futures[future], error if isinstance(error, Exception) else future.result()
    finally:
        pool.shutdown(cancel_futures=True)
    # A worker that dies takes the pool with it. Alone, only the job that killed it fails again.
    for job in interrupted:
        yield from _in_processes(work, [job], 1)
