import inspect
import json
import os
import pty
import shutil
import subprocess
import sys

import netCDF4
import pytest
from running import SMALL, command, execute, pdfmpi, refusal, run_small, science, summary_of

import pdfmpi as api
from pdfmpi.cards import data_keys, scan_keys, schema
from pdfmpi.cli.commands import cli

TYPES = {
    "Linearised": "jacobian covariance weights gradients",
    "Range": "n best bounds limit chi2",
    "Run": "n chi2 cl finished parameters scans notes xf linearised paper_figures",
    "Scan": "name unit central bounds strict set_by values lambdas chi2 experiments notes xf "
    "parameters",
}


@pytest.fixture
def copied(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "run")


def test_the_api_is_pinned():
    """Programs depend on these. Add to them, but change nothing."""
    signatures = {
        name: " ".join(
            f"{'*' * (p.kind is p.KEYWORD_ONLY)}{p.name}"
            for p in inspect.signature(getattr(api, name)).parameters.values()
        )
        for name in api.__all__
        if name[0].islower()
    }
    assert signatures == {
        "analyze": "result *cl *tolerance *out *report *force *quiet *pdf *rule *data_dir",
        "ask": "result name keys *data_dir *report *quiet",
        "card": "name",
        "closure": "card out *replicas *inconsistent *shift *overrides *data_dir *force *quiet "
        "*valleys",
        "compare": "results *cl *tolerance *out *force *rule",
        "data_sets": "",
        "degrees": "result degrees *data_dir *quiet",
        "evolve": "card *pdf *x *q *overrides",
        "export": "result out *hessian *tolerance *data_dir *force *quiet",
        "load": "result *cl *tolerance *rule",
        "predict": "card *pdf *normalisations *overrides *data_dir *quiet",
        "replicas": "result out *replicas *data_dir *force *quiet",
        "run": "card out *overrides *data_dir *force *report *ranks_per_fit *quiet",
        "status": "result",
        "tabulate": "card out *events *seed *force *quiet",
    }
    assert set(api.__all__) - set(signatures) == {"InputError", "Interrupted", "RunError", *TYPES}
    for name, members in TYPES.items():
        own = getattr(api, name)
        public = {key for key in (*own.__annotations__, *vars(own)) if key[0] != "_"}
        assert public == set(members.split())


def test_the_flags_are_pinned():
    flags = {
        name: " ".join(opt for p in entry.params for opt in p.opts if opt.startswith("-"))
        for name, entry in cli.commands.items()
    }
    assert flags == {
        "analyze": "--cl --rule --tolerance --pdf --data-dir -o --out --force --details --latex "
        "--json --quiet",
        "ask": "--data-dir --no-report --json --quiet",
        "card": "",
        "closure": "-o --out --replicas --inconsistent --shift --no-valleys --set --data-dir "
        "--force --json --quiet",
        "compare": "--cl --rule --tolerance -o --out --force --json",
        "data": "--json",
        "degrees": "--data-dir --json --quiet",
        "evolve": "--pdf --x --q --set --data-dir --json",
        "export": "-o --out --hessian --tolerance --data-dir --force --quiet",
        "predict": "--pdf --normalisations --set --data-dir --json --quiet",
        "replicas": "-o --out --replicas --data-dir --force --quiet",
        "run": "-o --out --set --data-dir --force --no-report --ranks-per-fit --vary-theory "
        "--details --json --quiet",
        "status": "--json",
        "tabulate": "-o --out --events --seed --force --json --quiet",
    }


def test_the_keys_of_a_card_are_pinned():
    """Programs depend on these. Add to them, but change nothing."""
    promised = {
        schema.Card: "theory input fit cuts analysis data observable scan",
        schema.TheorySection: "order alpha_s running mc mb scheme target_mass electroweak",
        schema.InputSection: "form factor q0 start parameters degree prior_scale",
        schema.Parameter: "value fixed tie times min max prior",
        schema.FitSection: "normalisations seed literal_normalisation free_alpha_s alpha_s_prior "
        "alpha_s_range leave_out judge_by starts valley_starts theory_errors",
        data_keys.Cuts: "q2_min q2_max w2_min w2_max x_min x_max y_min y_max mass_min mass_max "
        "rapidity_min rapidity_max pt_min pt_max",
        schema.AnalysisSection: "cl rule tolerance second_cl vary_theory alpha_s_error reach brief",
        data_keys.DataEntry: "grid orders xi_r xi_f beams name source variant experiment weight "
        "chi2 judge normalisation cuts pseudo bins table factor file points format "
        "errors covariance k_factors process target iron_correction lepton_pt "
        "missing_et mass_window grids drop_rows theory_errors columns systematics variable "
        "kinematics sheet",
        scan_keys.ScanEntry: "grid orders xi_r xi_f beams name unit parton x q moment boson "
        "luminosity mass sqrt_s table bin integrate expression function lambdas "
        "reach cap observables rays pair",
    }
    for section, keys in promised.items():
        assert section.model_fields.keys() >= set(keys.split())


def test_the_summary_has_its_promised_keys(small_run):
    summary = summary_of(small_run)
    scan = summary["scans"]["up"]
    assert summary["run"].keys() >= {"computed", "reused"}
    assert summary["fit"].keys() >= {"n", "chi2", "parameters"}
    assert scan.keys() >= {"central", "lower", "upper", "strict", "delta_chi2"}
    assert scan["points"][0].keys() >= {"lambda", "value", "chi2", "converged"}
    for experiment in scan["experiments"].values():
        assert experiment.keys() >= {"n", "best", "lower", "upper"}
        assert len(experiment["chi2"]) == len(scan["points"])


def test_help_and_serial_commands_do_not_load_mpi(small_run):
    script = (
        "import sys; from pdfmpi.cli.commands import cli\n"
        "cli.main(['--help'], standalone_mode=False); assert 'numpy' not in sys.modules\n"
        f"cli.main(['analyze', '{small_run}', '--json'], standalone_mode=False)\n"
        "assert 'mpi4py.MPI' not in sys.modules and 'matplotlib' not in sys.modules"
    )
    execute([sys.executable, "-c", script])


def test_analysis_needs_the_file_alone(small_run, tmp_path):
    path = shutil.copy(small_run / "scan.nc", tmp_path / "kept.nc")
    printed = pdfmpi("analyze", path, "--json", env={"PDFMPI_CACHE": str(tmp_path / "no")}).stdout
    assert json.loads(printed) == summary_of(small_run)
    assert [file.name for file in tmp_path.iterdir()] == ["kept.nc"]


def test_other_criteria_need_no_refit_and_overwrite_nothing(copied):
    before = (copied / "summary.json").read_bytes()
    usual = summary_of(copied)["scans"]["up"]
    narrow = api.analyze(copied, cl=0.68, report=True)["scans"]["up"]
    assert usual["strict"][0] < narrow["strict"][0] < narrow["strict"][1] < usual["strict"][1]
    fixed = api.analyze(copied, tolerance=1, report=True)["scans"]["up"]
    assert fixed["delta_chi2"] == pytest.approx([1, 1])
    assert (fixed["upper"] - fixed["lower"]) / 2 == pytest.approx(fixed["sigma"], rel=0.02)
    beyond = api.analyze(copied, tolerance=1e4)["scans"]["up"]
    assert beyond["lower"] is beyond["upper"] is None
    assert any("open" in note for note in beyond["notes"])
    assert (copied / "summary.json").read_bytes() == before
    assert not (copied / "report.html").exists()


@pytest.mark.slow
def test_analyze_adds_the_report_and_names_stay_text(tmp_path):
    name = "../<script>$x_{$</script>"
    scan = {"name": name, "parton": "u", "x": 0.3, "q": 10, "lambdas": [-500, 500]}
    data = {"name": "<b>$\\set$", "source": "BCDMS_NC_NOTFIXED_P_EM-F2"}
    out = tmp_path / "out"
    summary = api.run({"data": [data], "scan": [scan]}, out, report=False)
    assert [point["lambda"] for point in summary["scans"][name]["points"]] == [500, 0, -500]
    pdfmpi("analyze", out)
    page = (out / "report.html").read_text()
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert len(list((out / "plots").glob("*_chi2.pdf"))) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_finished_run_is_left_alone(copied, small_run):
    before = (copied / "scan.nc").stat().st_mtime_ns
    again, first = run_small(copied), summary_of(small_run)
    assert (copied / "scan.nc").stat().st_mtime_ns == before
    assert science(again) == science(first)
    assert (again["run"]["computed"], again["run"]["reused"]) == (0, first["run"]["computed"])
    assert api.analyze(copied) == again


@pytest.mark.slow
def test_a_report_never_outlives_its_summary(copied):
    api.analyze(copied, cl=0.68, report=True, force=True)
    assert "68% confidence" in (copied / "report.html").read_text()
    assert run_small(copied)["cl"] == 0.9
    assert not (copied / "report.html").exists() and not list((copied / "plots").iterdir())


@pytest.mark.slow
def test_another_fit_is_refused_with_its_keys(copied):
    before = (copied / "scan.nc").read_bytes()
    other = ("--set", "theory.alpha_s=0.116", "--set", "data.0.weight=2")
    message = refusal("run", SMALL, "-o", copied, *other)
    assert "theory.alpha_s (there 0.118, here 0.116)" in message
    assert "data.BCDMS_NC_NOTFIXED_P_EM-F2.weight" in message and "--force" in message
    assert "scan.up.x" in refusal("run", SMALL, "-o", copied, "--set", "scan.up.x=0.2")
    assert (copied / "scan.nc").read_bytes() == before
    forced = run_small(copied, "--force", *other)
    assert forced["fit"]["alpha_s"] == 0.116 and forced["run"]["reused"] == 0


def test_an_added_scan_extends_the_run(copied, small_run, tmp_path):
    card = tmp_path / "more.toml"
    added = '[[scan]]\nname = "down"\nparton = "d"\nx = 0.3\nq = 10\nreach = 9\ncap = 20\n\n'
    card.write_text(SMALL.read_text().replace("[[scan]]", added + "[[scan]]", 1))
    extended = api.run(card, copied, report=False)
    fresh = api.run(card, tmp_path / "fresh", report=False)
    assert extended["run"]["reused"] == summary_of(small_run)["run"]["computed"]
    assert extended["run"]["computed"] == api.status(copied)["scans"]["down"]["done"]
    assert science(extended) == science(fresh)


def test_predict_with_a_run_gives_its_fit_back(small_run):
    fit = summary_of(small_run)
    printed = json.loads(pdfmpi("predict", SMALL, "--pdf", small_run, "--json").stdout)
    assert printed["chi2"] == pytest.approx(fit["fit"]["chi2"] - fit["fit"]["prior_chi2"], abs=1e-3)
    assert printed["observables"] == pytest.approx(fit["observables"], rel=1e-9)
    for entry in printed["data"].values():
        assert len(entry["rows"]) == len(entry["theory"]) == entry["n"]
    held = api.predict(SMALL, pdf="W_TeV+", normalisations="S0")["experiments"]["NMCp"]
    assert (
        held["normalisation"]
        == api.predict(SMALL, pdf="S0")["experiments"]["NMCp"]["normalisation"]
    )
    assert held["chi2"] > api.predict(SMALL, pdf="W_TeV+")["experiments"]["NMCp"]["chi2"]


def test_evolve_starts_from_the_printed_set():
    printed = pdfmpi("evolve", "--pdf", "S0", "--x", "0.01,0.1", "--q", "1,100", "--json").stdout
    xf = json.loads(printed)["xf"]
    gluon = [3.3862 * x**0.261 * (1 - x) ** 3.4795 * (1 - 0.9653 * x) for x in (0.01, 0.1)]
    assert xf["g"][0] == pytest.approx(gluon, rel=2e-5)
    assert xf["b"][0] == pytest.approx([0, 0], abs=1e-12) and xf["b"][1][0] > 0.1


def test_printed_card_and_list_of_sets(tmp_path):
    (tmp_path / "my.toml").write_text(pdfmpi("card", "default").stdout)
    options = {"pdf": "S0", "x": [0.1], "q": [10]}
    assert api.evolve(tmp_path / "my.toml", **options) == api.evolve(**options)
    assert "DYE866_Z0_800GEV_PXSEC" in pdfmpi("data").stdout


def test_a_terminal_gets_bars(tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run(["stty", "cols", "100", "rows", "24"], stdin=theirs, check=True)
    words = command("predict", SMALL, "--pdf", "S0")
    subprocess.run(words, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    os.close(theirs)
    assert b"%|" in os.read(ours, 2**16)
    os.close(ours)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("theory.alphas=0.1", "Did you mean 'alpha_s'"),
        ("theory.alpha_s=-1", "theory.alpha_s"),
        ("theory.alpha_s=0.19", "Lower it"),
        ("theory.mc=5", "below mb"),
        ("input.q0=2", "above mc"),
        ("data.0.name=BCDMS_NC_NOTFIXED_P_F2", "Did you mean 'BCDMS_NC_NOTFIXED_P_EM-F2'"),
        ("data.0.name=DYE906_Z0_120GEV_DW_PDXSECRATIO", "process or units"),
        ("data.0.variant=legacyy", "Did you mean 'legacy'"),
        ("scan.1.name=W_Tevatron", "Did you mean 'W_TeV'"),
        ("scan.up.q=1.1", "below the input scale"),
        ("cuts.q2_min=1e6", "leave no points"),
        ("input.parameters.ubar.A0=30", "sum rules"),
        ("input.parameters.uv.A1=-0.5", "sum rules"),
        ("fit.leave_out=BCDMZ", "Did you mean 'BCDMS'"),
    ],
)
def test_mistakes_are_named_before_any_table_is_built(setting, words, tmp_path, capsys):
    key, value = setting.split("=")
    with pytest.raises(api.InputError, match=words):
        api.run(SMALL, tmp_path, overrides={key: value})
    assert "Tables" not in capsys.readouterr().err
    assert not (tmp_path / "scan.nc").exists()


def test_an_observable_that_cannot_move_is_refused(tmp_path):
    with pytest.raises(api.InputError, match="nothing to scan"):
        api.run(SMALL, tmp_path, overrides={"scan.up.parton": "b", "scan.up.q": 3})


@pytest.mark.slow
def test_mistakes_exit_with_2_and_one_message(tmp_path):
    (tmp_path / "file").write_text("not a result")
    netCDF4.Dataset(tmp_path / "other.nc", "w").close()
    assert "Cannot write" in refusal("run", "-o", tmp_path / "file" / "out")
    assert "not a pdfmpi result" in refusal("analyze", tmp_path / "file")
    assert "not a pdfmpi result" in refusal("analyze", tmp_path / "other.nc")
    assert "holds no scan.nc" in refusal("status", tmp_path)
    assert "Did you mean 'default'" in refusal("run", "defualt", "-o", tmp_path / "a", ranks=2)
    assert "--outt" in refusal("run", "--outt", "x", ranks=2)
    assert "leave no points" in refusal(
        "run", SMALL, "-o", tmp_path / "b", "--set", "cuts.x_min=0.9", ranks=3
    )
    assert "Did you mean 'W_TeV" in refusal("predict", "--pdf", "W_TeV")
    assert "--q" in refusal("evolve", "--pdf", "S0", "--x", "0.1", "--q", "0.5")
