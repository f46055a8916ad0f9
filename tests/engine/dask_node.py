"""A Dask scheduler, or a worker for the one at an address, on 127.0.0.1 alone. It prints its address."""

import asyncio
import sys

import distributed
import distributed.utils

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def own_address(*_, **__):
    """In place of Dask's way to find it, which aims a socket at an outside host."""
    return "127.0.0.1"


async def serve(scheduler=None):
    node = (
        distributed.Worker(scheduler, nthreads=1, memory_limit=0, **LOOPBACK)
        if scheduler
        else distributed.Scheduler(port=0, **LOOPBACK)
    )
    async with node:
        print(node.address, flush=True)
        await asyncio.to_thread(sys.stdin.read)  # so that it ends with the tests


if __name__ == "__main__":
    distributed.utils._get_ip = own_address
    asyncio.run(serve(*sys.argv[1:]))
