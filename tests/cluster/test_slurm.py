"""Every script of jobs/, submitted to a real SLURM."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from running import BIN, LONG, ROOT, SMALL, execute, science, summary_of, wait_for

import pdfmpi as api

pytestmark = pytest.mark.slow
JOBS = ROOT / "jobs"


@pytest.fixture(scope="module")
def slurm():
    """Runs a command on the cluster's login node."""
    missing = [tool for tool in ("slurmctld", "munged", "ip") if not shutil.which(tool)]
    if missing or os.geteuid() or execute(["unshare", "--net", "true"], code=None).returncode:
        pytest.skip("needs root, namespaces, and Debian's slurm-wlm, munge and iproute2")
    with tempfile.TemporaryDirectory() as state:
        script = Path(__file__).with_name("private_slurm.sh")
        words = ["unshare", "--net", "--uts", "bash", script, state]
        with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as cluster:
            assert cluster.stdout.readline() == b"up\n", Path(state, "log").read_text()
            env = {"SLURM_CONF": f"{state}/slurm.conf", "PATH": f"{BIN}:{os.environ['PATH']}"}
            enter = ["nsenter", "--target", cluster.pid, "--net", "--uts"]
            yield lambda *words, **options: execute([*enter, *words], env, **options)


def submit(slurm, folder, *words):
    done = slurm("sbatch", "--wait", *words, cwd=folder, code=None)
    assert done.returncode == 0, done.stderr + logs(folder)


def logs(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))


@pytest.mark.parametrize(
    ("script", "options", "ranks"),
    [
        ("one_node.sh", ["--ntasks=2"], 2),
        ("many_nodes.sh", ["--nodes=2", "--ntasks-per-node=2"], 4),
    ],
)
def test_one_run(slurm, small_run, tmp_path, script, options, ranks):
    submit(slurm, tmp_path, *options, JOBS / script, SMALL, "my out", "--no-report")
    summary = summary_of(tmp_path / "my out")
    assert summary["run"]["ranks"] == ranks
    assert science(summary) == science(summary_of(small_run))


def test_an_array_of_cards(slurm, tmp_path):
    for name, alpha_s in (("low", "0.116"), ("high", "0.120")):
        (tmp_path / f"{name}.toml").write_text(SMALL.read_text().replace("0.118", alpha_s))
    submit(
        slurm,
        tmp_path,
        "--array=0-1",
        "--ntasks=2",
        JOBS / "array.sh",
        "o",
        "low.toml",
        "high.toml",
    )
    assert [summary_of(tmp_path / "o" / n)["fit"]["alpha_s"] for n in ("low", "high")] == [
        0.116,
        0.12,
    ]


def test_requeue_at_the_warning_and_a_dependent_analysis(slurm, tmp_path):
    card, out = tmp_path / "long.toml", tmp_path / "out"
    lambdas = [float(k) for k in range(-1500, 1501, 2)]
    card.write_text(SMALL.read_text().replace("q = 10.0", f"q = 10.0\nlambdas = {lambdas}"))
    said = slurm(JOBS / "submit.sh", card, out, "--ntasks=2", cwd=tmp_path).stdout
    wait_for((out / "scan.journal").exists)
    # The signal of --signal=USR1@120, sent now, as SLURM's clock ticks only every half minute.
    slurm("scancel", "--signal=USR1", re.findall(r"\d+", said)[0])
    wait_for(lambda: not slurm("squeue", "--noheader").stdout, seconds=300)
    assert logs(tmp_path).count("Stopped by SIGUSR1") == 1, logs(tmp_path)
    state, record = api.status(out), summary_of(out)["run"]
    assert state["finished"] and (out / "report.html").exists(), logs(tmp_path)
    assert 0 < record["reused"] < record["reused"] + record["computed"] == state["done"]


def test_srun_without_its_mpi_option_is_refused(slurm, tmp_path):
    words = ("srun", "--mpi=none", "--nodes=1", "-n", 2, "pdfmpi", "run", SMALL, "-o", "out")
    assert slurm(*words, cwd=tmp_path, code=2).stderr.count("--mpi=pmi2") == 1
    assert not (tmp_path / "out").exists()


def test_a_job_suspended_beyond_the_timeout_goes_on(slurm, long_run, tmp_path):
    out, options = tmp_path / "out", ("--parsable", "--nodes=2", "--ntasks-per-node=1")
    words = (JOBS / "many_nodes.sh", SMALL, out, "--no-report", *LONG)
    job = slurm("env", "PDFMPI_TIMEOUT=6", "sbatch", *options, *words, cwd=tmp_path).stdout.strip()
    wait_for((out / ".activity").exists)
    slurm("scontrol", "suspend", job)
    time.sleep(11)  # SLURM stops the tasks up to two seconds after it is asked to
    assert not (out / "summary.json").exists()
    slurm("scontrol", "resume", job)
    wait_for(lambda: not slurm("squeue", "--noheader").stdout)
    assert "silent" not in logs(tmp_path)
    assert science(summary_of(out)) == science(long_run)


@pytest.mark.parametrize("mpi", ["none", "pmi2"])
def test_in_a_terminal_of_srun_only_a_launcher_gives_ranks(slurm, small_run, tmp_path, mpi):
    launchers = {"plain": ("", 1), "forked": ("mpiexec -launcher fork -n 2", 2)}
    if mpi == "none":
        launchers["mpiexec"] = ("SLURM_OVERLAP=1 timeout 60 mpiexec -n 2", 2)
        launchers["step"] = ("srun --overlap --mpi=pmi2 -n 2", 2)
    typed = "".join(
        f"{launcher} pdfmpi run {SMALL} -o {name} --no-report </dev/null\n"
        for name, (launcher, _) in launchers.items()
    )
    (tmp_path / "typed").write_text(f"{typed}exit\n")
    shell = f"srun --mpi={mpi} --nodes=1 -n 2 --pty bash --norc"
    # `script` gives srun the terminal that it needs.
    done = slurm("sh", "-c", f"script -qec '{shell}' /dev/null <typed", cwd=tmp_path)
    for name, (_, ranks) in launchers.items():
        assert (tmp_path / name / "summary.json").exists(), done.stdout
        assert summary_of(tmp_path / name)["run"]["ranks"] == ranks


@pytest.mark.parametrize("mpi", ["none", "pmi2"])
def test_each_task_of_a_farm_gets_its_result_or_its_error(slurm, tmp_path, mpi):
    task = "exec pdfmpi evolve --pdf S0 --x 0.1$SLURM_PROCID --q 2 --json >$SLURM_PROCID.json"
    slurm("srun", f"--mpi={mpi}", "-n", 3, "sh", "-c", task, cwd=tmp_path)
    given = [json.loads((tmp_path / f"{k}.json").read_text())["x"] for k in range(3)]
    assert given == [[0.1], [0.11], [0.12]]
    wrong = "exec pdfmpi card absent$SLURM_PROCID"
    assert "absent1" in slurm("srun", f"--mpi={mpi}", "-n", 2, "sh", "-c", wrong, code=2).stderr


def test_tasks_that_write_one_report_do_so_in_turn(slurm, small_run, tmp_path):
    out = shutil.copytree(small_run, tmp_path / "out")
    done = slurm("srun", "-n", 3, "pdfmpi", "analyze", out, "--quiet")
    assert done.stderr.count("Wrote") == 1 and (out / "report.html").exists()
    assert science(summary_of(out)) == science(summary_of(small_run))
