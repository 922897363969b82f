"""The program that a Worker runs."""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO


def serve() -> None:
    # The pipes move aside, where neither a solver's log nor a user's `print` can reach them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    from swdsl.diagnostics import error
    from swdsl.sweeps.task import NotShipped, failed

    def reply(answer: object) -> None:
        replies.write(pickle.dumps(answer))
        replies.flush()

    while True:
        problem, varied, shipped = inbox.get()
        reply(True)
        try:
            reply(pickle.loads(problem).solve(pickle.loads(varied), shipped))
        except NotShipped as missing:
            reply(missing.args[0])
        except Exception as failure:  # a value needs a module that this machine lacks
            reply(failed(error("run-failed", f"the worker cannot load the values of this run: {failure}")))


def _listen(requests: BinaryIO, inbox: "SimpleQueue[Any]") -> None:
    """The pipe closes however the parent ends, and then the run ends too."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


if __name__ == "__main__":
    serve()
