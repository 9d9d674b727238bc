"""Installed outside the checkout."""

import re
import shutil
import sys
import tomllib

import pytest
from running import ROOT, SAME_BOUND, SMALL, execute, summary_of

pytestmark = pytest.mark.slow


def test_from_a_git_url_and_from_a_wheel_built_from_the_sdist(tmp_path, small_run):
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("needs a git checkout")
    execute(["git", "clone", "--quiet", ROOT, tmp_path / "clone"])
    execute([sys.executable, "-m", "build", "--outdir", tmp_path, tmp_path / "clone"], timeout=900)
    execute([sys.executable, "-m", "venv", tmp_path / "venv"])
    tools, expected = tmp_path / "venv/bin", summary_of(small_run)["scans"]["up"]["strict"]
    options = {"cwd": tmp_path, "timeout": 900, "env": {"PDFMPI_CACHE": str(tmp_path / "cache")}}

    # With no MPI library in the environment.
    execute([tools / "pip", "install", next(tmp_path.glob("*.whl"))], **options)
    execute([tools / "pdfmpi", "run", "-o", "out"], **options)
    assert (tmp_path / "out/report.html").exists()

    execute([tools / "pip", "uninstall", "--yes", "pdfmpi"], **options)
    execute([tools / "pip", "install", f"git+file://{tmp_path}/clone", "mpich"], **options)
    execute([tools / "mpiexec", "-n", 2, tools / "pdfmpi", "run", SMALL, "-o", "two"], **options)
    assert summary_of(tmp_path / "two")["scans"]["up"]["strict"] == pytest.approx(
        expected, rel=1e-6
    )


def test_the_main_job_with_every_dependency_at_its_floor(tmp_path, default_run):
    """The kernels are reused, as pip too would build them apart, against the newest libraries."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = [*project["dependencies"], *project["optional-dependencies"]["mpich"]]
    assert all(re.match(r"[\w-]+>=", requirement) for requirement in declared)
    floors = [requirement.replace(">=", "==", 1) for requirement in declared]
    execute([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"])
    tools, cache = tmp_path / "venv/bin", tmp_path / "cache"
    pip = [sys.executable, "-m", "pip", "--python", tools / "python", "install"]
    execute([*pip, "--no-compile", "--only-binary=:all:", *floors], {"PYTHONPATH": ""}, timeout=900)
    site = next(tmp_path.glob("venv/lib/*/site-packages"))
    (site / "pdfmpi").symlink_to(ROOT / "pdfmpi")
    (site / "pdfmpi.dist-info").mkdir()
    (site / "pdfmpi.dist-info/METADATA").write_text(
        f"Name: pdfmpi\nVersion: {project['version']}\n"
    )

    options = {"cwd": tmp_path, "timeout": 900, "env": {"PDFMPI_CACHE": str(cache)}}
    pdfmpi = [tools / "python", "-m", "pdfmpi"]
    execute([tools / "mpiexec", "-n", 2, *pdfmpi, "run", "-o", "out"], **options)
    assert (tmp_path / "out/report.html").exists()
    for name, scan in summary_of(default_run[0])["scans"].items():
        ours = summary_of(tmp_path / "out")["scans"][name]
        assert ours["strict"] == pytest.approx(scan["strict"], rel=SAME_BOUND)

    # An entry that is rebuilt becomes a new file. These serve the old libraries and the new.
    entries = {path: path.stat().st_ino for path in cache.iterdir()}
    for program in (pdfmpi, [sys.executable, "-m", "pdfmpi"]):
        execute([*program, "predict", "--pdf", "out"], **options)
    assert entries and all(path.stat().st_ino == inode for path, inode in entries.items())
