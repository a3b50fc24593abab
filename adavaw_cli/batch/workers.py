"""Where a batch's jobs run. Each function yields their entries as they finish."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing import active_children, get_context, parent_process
from typing import Any

from adavaw_cli.batch.ledger import Entry
from adavaw_cli.batch.work import Job, work
from adavaw_cli.errors import UserError, missing_extra

BUNDLE_BYTES = 1 << 17
CONNECT_SECONDS = 5
WORKER_SECONDS = 30  # how long a scheduler may be without workers


def _follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def wait() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _bundles(jobs: list[Job], count: int) -> Iterator[list[Job]]:
    """Small files travel together, since a message costs a tenth of the work on one."""
    bundle: list[Job] = []
    size = 0
    for job in jobs:
        bundle.append(job)
        with suppress(OSError):
            size += os.path.getsize(job.source)
        if size >= BUNDLE_BYTES or len(bundle) * 8 * count >= len(jobs) or job is jobs[-1]:
            yield bundle
            bundle, size = [], 0


def _work_on(bundle: list[Job]) -> list[Entry]:
    return list(map(work, bundle))


def _pooled(jobs: list[Job], count: int) -> Iterator[Entry]:
    context = get_context("fork" if sys.platform == "linux" else None)  # a fork has the imports
    pool = ProcessPoolExecutor(count, context, _follow_parent)
    try:
        with suppress(BrokenProcessPool):
            for future in as_completed(
                [pool.submit(_work_on, each) for each in _bundles(jobs, count)]
            ):
                yield from future.result()
    finally:
        for child in active_children():
            child.kill()
        pool.shutdown()


def locally(jobs: list[Job], count: int) -> Generator[Entry, None, None]:
    """If a worker dies, the jobs that it may have held are tried one at a time."""
    if min(count, len(jobs)) <= 1:
        yield from map(work, jobs)
        return
    left = {job.name: job for job in jobs}
    while left:
        for entry in _pooled(list(left.values()), min(count, len(left))):
            del left[entry.file]
            yield entry
        for name in list(left)[:count]:
            job = left.pop(name)
            yield from list(_pooled([job], 1)) or [job.failure(f"{name}: its worker was killed")]


async def _greet(connection: Any) -> None:
    """A client would wait for ever on a port that accepts it and then says nothing."""
    async with connection as scheduler:
        await scheduler.identity()


def _entries(client: Any, futures: dict[Any, Job], address: str) -> Iterator[Entry]:
    import distributed

    waiting, manned = distributed.as_completed(futures, loop=client.loop), time.monotonic()
    while not waiting.is_empty():
        if not waiting.has_ready():
            time.sleep(0.02)
        elif (future := next(waiting)).status == "cancelled":
            raise UserError(f"--scheduler {address}: it went away; --skip-existing continues")
        else:
            try:
                entry = future.result(timeout=1)
            except TimeoutError:  # the result was lost with its worker
                waiting.add(future)
            except Exception as error:
                job = futures[future]
                yield job.failure(f"{job.name}: failed on the cluster ({error!r})")
            else:
                yield entry
        if time.monotonic() > manned + 1:
            with suppress(Exception):  # a scheduler that is gone cancels the futures
                manned = time.monotonic() if client.nthreads() else manned
        if time.monotonic() > manned + WORKER_SECONDS:
            cause = f"it has had no worker for {WORKER_SECONDS} s; --skip-existing continues"
            raise UserError(f"--scheduler {address}: {cause}")


def on_cluster(jobs: list[Job], address: str) -> Generator[Entry, None, None]:
    """The scheduler gives a lost worker's jobs to the others."""
    import asyncio

    try:
        import distributed
    except ImportError as error:
        raise missing_extra("--scheduler", "cluster") from error
    logging.disable(logging.CRITICAL)  # its failures come back as exceptions
    try:
        asyncio.run(asyncio.wait_for(_greet(distributed.rpc(address)), CONNECT_SECONDS))
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # whatever listens there may say anything
        raise UserError(f"--scheduler {address}: no scheduler answers") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise UserError(f"--scheduler {address}: it has no workers") from error
        futures = dict(zip(client.map(work, jobs, pure=False), jobs, strict=True))
        yield from _entries(client, futures, address)
