"""Commands under a launcher that are not one parallel job, and a job's memory."""

import json
import shutil

import pytest
from running import BIN, SMALL, command, execute, pdfmpi, science, summary_of

from pdfmpi.parallel import layout


def each_rank(line):
    return command("-c", f"exec {BIN}/pdfmpi {line}", ranks=2, program=["sh"])


@pytest.mark.slow
def test_one_serial_command_on_many_ranks_answers_once(small_run, tmp_path):
    out = shutil.copytree(small_run, tmp_path / "out")
    printed = json.loads(pdfmpi("analyze", out, "--json", ranks=4).stdout)
    assert science(printed) == science(summary_of(small_run))
    assert pdfmpi("card", "absent", ranks=3, code=2).stderr.count("error:") == 1


@pytest.mark.slow
def test_serial_commands_that_differ_are_all_done(tmp_path):
    execute(each_rank("card >$PMI_RANK"), cwd=tmp_path)
    wrapper = ["sh", "-c", 'exec "$@" >wrapped$PMI_RANK', "sh", BIN / "pdfmpi"]
    execute(command("card", ranks=2, program=wrapper), cwd=tmp_path)
    card = pdfmpi("card", env={"SLURM_PROCID": "3", "SLURM_STEP_NUM_TASKS": "4"}).stdout
    assert card and [path.read_text() for path in tmp_path.iterdir()] == [card] * 4
    both = execute([*command("card", ranks=1), ":", "-n", 1, *command("card", "cteq5")]).stdout
    assert len(both) > len(card)


@pytest.mark.slow
def test_a_farm_of_runs_is_refused_or_done_whole(small_run, tmp_path):
    farm = each_rank(f"run {SMALL} --no-report -o out$PMI_RANK")
    assert execute(farm, cwd=tmp_path, code=2).stderr.count("PDFMPI_SERIAL=1") == 1
    assert not list(tmp_path.iterdir())
    execute(farm, {"PDFMPI_SERIAL": "1"}, cwd=tmp_path)
    for name in ("out0", "out1"):
        assert science(summary_of(tmp_path / name)) == science(summary_of(small_run))


@pytest.mark.parametrize(
    ("groups", "root", "system", "files"),
    [
        ("0::/job/step", "/", "cgroup2", {"job/memory.max": 1e6, "job/step/memory.max": "max"}),
        ("0::/job", "/", "cgroup2", {"job/memory.high": 1e6, "other/memory.max": 1e3}),
        ("0::/", "/", "cgroup2", {"memory.max": 1e6}),
        (
            "5:cpu:/other\n4:memory:/job/step\n0::/",
            "/",
            "cgroup",
            {"job/step/memory.limit_in_bytes": 1e6, "memory.limit_in_bytes": 2**63 - 4096},
        ),
        ("4:cpu,memory:/box/job", "/box", "cgroup", {"job/memory.limit_in_bytes": 1e6}),
    ],
)
def test_a_jobs_own_control_group_limits_its_memory(tmp_path, groups, root, system, files):
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    (tmp_path / "mountinfo").write_text(
        "1 0 8:1 / / rw - ext4 /dev/a rw\n"
        f"2 1 0:33 {root} {tmp_path}/tree rw shared:9 - {system} cgroup rw,memory\n"
    )
    for name, limit in files.items():
        (path := tmp_path / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{limit if limit == 'max' else int(limit)}\n")
    assert layout.memory_of_node(tmp_path) == 1e6
    assert layout.memory_of_node(tmp_path / "no such process") > 1e8
