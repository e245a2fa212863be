"""Spread runs over a Dask cluster. Only the client saves them, so none is saved twice."""

import logging
import signal
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from ..errors import InputError, needs_extra
from .isolation import Figures, run_isolated

with needs_extra("dask"):
    import distributed

_CONNECT_SECONDS = 10


def run_on_cluster(
    tasks: Sequence[bytes], patience: float | None, workers: int | None, scheduler: str | None
) -> Iterator[tuple[int, Figures]]:
    """Yield the position and the figures of each task as it ends.

    The scheduler hands the task of a worker that dies to another one.
    """
    with _client(workers and min(workers, len(tasks)), scheduler) as client:
        sweep = uuid.uuid4().hex
        places = {
            client.submit(run_isolated, task, patience, key=f"startcost-{sweep}-{place}"): place
            for place, task in enumerate(tasks)
        }
        for future in distributed.as_completed(places, loop=client.loop):
            try:
                figures = future.result()
            except distributed.KilledWorker:
                figures = {"status": "crashed", "message": "each worker that took it died"}
            except distributed.CancelledError:
                raise ConnectionError("the Dask scheduler was lost, or cancelled a run") from None
            except Exception as error:
                message = f"{type(error).__name__} on a worker: {error}"
                figures = {"status": "error", "message": message}
            future.release()  # Or the death of its worker would have it computed again.
            yield places[future], figures


@contextmanager
def _client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(local_cluster(workers or 1))
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); "
                "give an address like tcp://127.0.0.1:8786"
            ) from None
        with client:
            if not scheduler:
                client.run(_ignore_ctrl_c)
            yield client


def _ignore_ctrl_c() -> None:
    """Leave Ctrl-C to the sweep, which closes its own cluster in good order."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def local_cluster(workers: int) -> Any:
    """Start workers that take one run at a time, on the loopback interface, with no dashboard."""
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",  # The scheduler serves its health check here regardless.
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address=None,
        silence_logs=logging.ERROR,
    )
