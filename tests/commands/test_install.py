"""Installed outside the checkout."""

import shutil
import sys

import pytest
from running import ROOT, SMALL, execute, summary_of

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
