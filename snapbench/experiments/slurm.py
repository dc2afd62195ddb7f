"""Sending a plan's missing trials to Slurm as a job array."""

import io
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from snapbench.errors import InputError
from snapbench.experiments import runner
from snapbench.experiments.plan import Plan, Task, deal
from snapbench.experiments.store import progress
from snapbench.experiments.store.folder import Store

_SET_BY_US = {
    "array": "--tasks",
    "cpus-per-task": "--cpus",
    "partition": "--partition",
    "time": "--time",
    "mem": "--mem",
}


@dataclass(frozen=True)
class Request:
    """What to ask Slurm for. `time`, `mem` and `options` (KEY or KEY=VALUE) are in sbatch's own terms."""

    partition: str | None
    time: str
    mem: str | None
    cpus: int
    options: Sequence[str]


def logs(store: Store) -> Path:
    return store.folder.resolve() / "slurm"


def array_limit() -> int | None:
    """The most tasks that the cluster allows in an array, if it will say."""
    if shutil.which("scontrol") is None:
        return None
    settings = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True).stdout
    limits = re.findall(r"\b(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", settings)
    # Where arrays are switched off the limit is 0, and one task goes as a plain job.
    return max(1, min(map(int, limits))) if limits else None


def script(plan: Plan, store: Store, request: Request, tasks: int) -> str:
    """The batch script that `submit` would send."""
    # submitit has no public way to show a script without sending it.
    from submitit.slurm.slurm import _make_sbatch_string

    command = f"{shlex.quote(sys.executable)} -u -m submitit.core._submit {shlex.quote(str(logs(store)))}"
    count = tasks if tasks > 1 else None
    return _make_sbatch_string(
        command, logs(store), map_count=count, **_parameters(plan, store, request, tasks)
    )


def submit(
    plan: Plan, missing: list[list[Task]], store: Store, request: Request, tasks: int, retry_failed: bool
) -> str:
    """Returns the job's number. The job waits for the folder's earlier jobs, and does what they leave."""
    import submitit
    from submitit.core.utils import FailedJobError

    parameters = _parameters(plan, store, request, tasks)
    if shutil.which("sbatch") is None or shutil.which("srun") is None:
        raise InputError(
            "Slurm's sbatch and srun are not on the PATH; for other schedulers use `run --shard`"
        )
    executor = submitit.SlurmExecutor(logs(store))
    executor.update_parameters(**parameters)
    shares = [
        _Share(replace(plan, cells=[]), groups, store.folder.resolve(), request.cpus, retry_failed)
        for groups in deal(missing, tasks)
    ]
    try:
        with redirect_stderr(io.StringIO()):  # submitit prints the refusal besides raising it.
            jobs = executor.map_array(_Share.run, shares)
    except FailedJobError as error:
        for unsent in logs(store).glob("?" * 32 + ".pkl"):
            unsent.unlink()
        raise InputError(f"sbatch refused the job:\n{error}") from None
    job = jobs[0].job_id.partition("_")[0]
    (logs(store) / f"{job}.queued").touch()
    return job


def queued(store: Store) -> dict[str, int]:
    """The folder's jobs that Slurm still holds, each with its number of tasks. Needs no accounting."""
    jobs = {}
    for marker in sorted(logs(store).glob("*.queued")) if shutil.which("squeue") else []:
        command = ["squeue", "--noheader", "--array", "--format=%i", f"--jobs={marker.stem}"]
        answer = subprocess.run(command, capture_output=True, text=True)
        if answer.returncode and "Invalid job id" not in answer.stderr:
            raise ConnectionError(
                f"squeue cannot tell whether job {marker.stem} has ended; if it has, delete {marker}\n"
                + answer.stderr.strip()
            )
        if tasks := answer.stdout.split():
            jobs[marker.stem] = len(tasks)
        else:
            marker.unlink(missing_ok=True)
    return jobs


def _parameters(plan: Plan, store: Store, request: Request, tasks: int) -> dict[str, Any]:
    if re.search(r"[%\\\n\r]", str(logs(store))):
        raise InputError(f"Slurm cannot log to {logs(store)}; choose an --out with no %, \\ or line break")
    for text in (request.partition or "", request.time, request.mem or "", *request.options):
        if not text.isprintable():
            raise InputError(f"{text!r} cannot go in a batch script; remove its control characters")
    options: dict[str, Any] = {"time": request.time}
    for text in request.options:
        key, equals, value = text.removeprefix("--").partition("=")
        if not re.fullmatch(r"[a-z][a-z-]+", key):
            raise InputError(f"--option takes a long sbatch option, as in account=lab, not {text!r}")
        if key in _SET_BY_US:
            raise InputError(f"use {_SET_BY_US[key]} in place of --option {key}")
        options[key] = value if equals else True
    if earlier := queued(store):
        waits = [options.get("dependency"), "afterany:" + ":".join(earlier)]
        options["dependency"] = ",".join(filter(None, waits))
    return {
        "job_name": plan.name,
        "partition": request.partition,
        "mem": request.mem,
        "cpus_per_task": request.cpus,
        "array_parallelism": tasks,
        "wckey": None,
        # Every row is saved as it ends, so a task needs no warning of its time limit.
        "signal_delay_s": 0,
        "stderr_to_stdout": True,
        "use_srun": False,
        "additional_parameters": options,
    }


@dataclass(frozen=True)
class _Share:
    """What one array task does."""

    plan: Plan
    groups: list[list[Task]]
    folder: Path
    cpus: int
    retry_failed: bool

    def run(self) -> None:
        started = time.monotonic()
        store = Store(self.folder)
        # A requeued task, or one that waited for an earlier job, finds some of its trials done.
        left = progress.compare(store.peek(self.plan).rows, self.groups, self.retry_failed)
        print(f"{left.missing_count} trials to run")
        try:
            runner.execute(self.plan, left.missing, store, self.cpus, started, lambda: None)
        except KeyboardInterrupt:
            sys.exit("stopped by Slurm; the finished trials are saved")
