"""The inside of a worker process. It runs one trial at a time, and tells its parent what it is doing.

Messages are (kind, content): ("ready", None), ("in method", bool), ("compiling", bool),
("done", the outcome's columns), or ("refused", why the run cannot go on).
"""

import os
import signal
import subprocess
from contextlib import suppress
from multiprocessing.connection import Connection

from snapbench import plugins
from snapbench.errors import InputError
from snapbench.experiments.plan import Sources


def serve(parent: Connection, lifeline: Connection, sources: Sources) -> None:
    _die_with_parent(lifeline)
    # Imported late, so that a parent that dies during the slow imports is noticed.
    from snapbench.experiments.workers.metered_trials import MeteredTrials

    with suppress(EOFError, ConnectionError):
        try:
            plugins.load(sources.plugins)
            trials = MeteredTrials(parent, sources)
            parent.send(("ready", None))
            while True:
                task, only_warm_up = parent.recv()
                trials.warm_up(task)
                parent.send(("done", {} if only_warm_up else trials.run(task)))
        except InputError as error:
            parent.send(("refused", str(error)))


def _die_with_parent(lifeline: Connection) -> None:
    """Lead a process group that is killed whole when the parent's end of `lifeline` closes.

    The watcher is a process, as a thread would wait behind compiled code that holds the GIL.
    """
    os.setpgid(0, 0)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    subprocess.Popen(["/bin/sh", "-c", "read _; kill -9 0"], stdin=lifeline.fileno())
