import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from experiments.running import assert_same_rows, rows, snapbench, ungated, until, with_gate

from snapbench.experiments.store import results


def on_test_cluster():
    """Only a cluster on loopback counts, so that the tests never send jobs to a real one."""
    settings = Path(os.environ.get("SLURM_CONF", ""))
    return shutil.which("sbatch") and settings.is_file() and "(127.0.0.1)" in settings.read_text()


needs_slurm = pytest.mark.skipif(
    not on_test_cluster(), reason="no Slurm test cluster; use `scripts/with-slurm make test`"
)


def slurm(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def test_a_dry_run_needs_no_slurm(undisturbed, tmp_path):
    command = ("submit", undisturbed.config, "--out", tmp_path / "a b")
    without_slurm = os.environ | {"PATH": str(tmp_path)}
    options = ("--partition", "short", "--time", "2-0", "--mem", "4G", "--cpus", 3, "--tasks", 5)
    extra = ("--option", "comment=a b; $(c)", "--option", "--exclusive")
    lines = snapbench(*command, "--dry-run", *options, *extra, env=without_slurm).splitlines()
    flags = ["partition=short", "time=2-0", "mem=4G", "cpus-per-task=3", "array=0-4%5", "comment='a b; $(c)'"]
    assert {f"#SBATCH --{flag}" for flag in [*flags, "exclusive"]} <= set(lines)
    assert not list(tmp_path.iterdir())
    assert "control characters" in snapbench(*command, "--option", "comment=a\nb", code=2, env=without_slurm)
    assert "--shard" in snapbench(*command, code=2, env=without_slurm)


@needs_slurm
def test_a_refusal_is_passed_on(undisturbed, tmp_path):
    output = snapbench("submit", undisturbed.config, "--out", tmp_path, "--partition", "nowhere", code=2)
    assert output.count("Invalid partition name") == 1
    assert not list((tmp_path / "slurm").glob("*.pkl"))


@needs_slurm
def test_a_task_cancelled_midway_is_made_up_by_submitting_again(undisturbed, tmp_path):
    out = tmp_path / """it's "my" #1 $run"""
    config = with_gate(undisturbed.config, tmp_path, seed=10)
    config.write_text(config.read_text() + """name: o'clock "run" $(x)\n""")
    command = ("submit", config, "--out", out)
    limit = int(re.search(r"MaxArraySize\s*= (\d+)", slurm("scontrol", "show", "config"))[1])
    shown = snapbench(*command, "--tasks", 50, "--dry-run")
    job = re.search(r"submitted job (\d+)", snapbench(*command, "--tasks", 50))[1]
    assert f"--array=0-{limit - 1}%" in shown
    assert (out / "slurm" / f"{job}_submission.sh").read_text() in shown

    until(lambda: list(tmp_path.glob("*.pid")))
    assert slurm("squeue", "--noheader", f"--jobs={job}", "--format=%j").startswith(
        """o'clock "run" $(x)\n"""
    )
    assert f"Slurm job {job} is working" in snapbench("run", config, "--out", out, code=2)
    (worker,) = tmp_path.glob("*.pid")
    environment = Path("/proc", worker.stem, "environ").read_text()
    assert f"--dependency=afterany:{job}" in snapbench(*command, "--dry-run")
    slurm("scancel", f"{job}_{re.search('SLURM_ARRAY_TASK_ID=([0-9]+)', environment)[1]}")
    until(lambda: not Path("/proc", worker.stem).exists())
    (tmp_path / "open").touch()
    assert re.search(r" 0 failed, [1-9]\d* missing", snapbench("status", out))

    assert "0 failed, 0 missing" in snapbench(*command, "--tasks", 2, "--wait")
    assert_same_rows(ungated(rows(out)), undisturbed.rows)
    assert (
        sum(each["trials"] for each in results.read(out).metadata["invocations"]) == len(undisturbed.rows) + 1
    )
