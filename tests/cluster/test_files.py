import json
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import dask
import pytest

import cluster
from cluster import allocation, jobs
from cluster.credentials import Credentials
from cluster.spec import ClusterSpec

TEXT = """
scheduler = "slurm"  # Zürich
jobs = 3
cores = 2
memory = "4GB"
walltime = "01:10:00"
queue = "debug"
account = "proj"
interface = "lo"
prologue = ["module load python"]
"""


@pytest.fixture
def spec_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(data):
        Path("c.toml").write_bytes(data.encode() if isinstance(data, str) else data)
        return ClusterSpec.from_file("c.toml")

    return load


def script_of(spec):
    keys = Credentials("/my keys/cert.pem", "/my keys/key.pem")
    return jobs.worker_job(spec, "tls://127.0.0.1:1", "territory0", keys).job_script()


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-16"),
        TEXT.encode("latin-1"),
        TEXT.replace("\n", "\r\n").replace("cores = 2", 'Cores = "2"').replace("slurm", "Slurm"),
        TEXT.replace('"01:10:00"', "01:10:00").replace("4GB", "4 gb"),
        TEXT.replace('["module load python"]', '"module load python"'),
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_spec(spec_of, data):
    assert spec_of(data) == spec_of(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("walltime", "waltime", "Did you mean walltime"),
        ('"slurm"', '"slurn"', "Did you mean slurm"),
        ("jobs = 3", "jobs = 0", "jobs must be"),
        ("jobs = 3", "jobs = true", "jobs must be"),
        ("jobs = 3", "processes = 1", "unknown key 'processes'"),
        ('"4GB"', "4", "with its unit"),
        ('memory = "4GB"', "", "both needed"),
        ("01:10:00", "2h", "walltime must look like"),
        ("debug", r"a\nrm x", "one word"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(spec_of, old, new, cause):
    with pytest.raises(ValueError, match=f"c.toml: .*{cause}"):
        spec_of(TEXT.replace(old, new))


def test_a_value_in_an_unknown_encoding_is_not_guessed(spec_of):
    with pytest.raises(ValueError, match="Save it as UTF-8"):
        spec_of(TEXT.replace("load python", "load böhm").encode("latin-1"))


@pytest.mark.parametrize(
    ("scheduler", "lines"),
    [
        ("slurm", ["#SBATCH -p debug", "#SBATCH -A proj", "--cpus-per-task=2", "-t 01:10:00"]),
        ("pbs", ["#PBS -q debug", "#PBS -A proj", "ncpus=2", "walltime=01:10:00"]),
        ("sge", ["#$ -q debug", "#$ -P proj", "h_rt=01:10:00"]),
        ("lsf", ["#BSUB -q debug", '#BSUB -P "proj"', "#BSUB -n 2", "#BSUB -W 01:10\n"]),
        ("htcondor", ["accounting_group = proj", "Cores = 2", "execute_duration = 4200"]),
    ],
)
def test_job_scripts_ask_for_the_resources_and_start_safe_workers(spec_of, scheduler, lines):
    script = script_of(spec_of(TEXT.replace("slurm", scheduler)))
    always = ["module load python", "OMP_NUM_THREADS=1", "--nthreads 1", "--nworkers 2"]
    always += ["--protocol tls", "--interface lo", "--dashboard-address 127.0.0.1:0"]
    assert [line for line in lines + always if line not in script] == []
    assert "'/my keys/key.pem'" in script


@pytest.mark.parametrize(
    "path",
    sorted(Path(cluster.__file__).parent.glob("examples/*.toml")),
    ids=lambda path: path.stem,
)
def test_the_examples_give_scripts(spec_of, path):
    assert "--nworkers 8" in script_of(spec_of(path.read_text()))


def test_site_options_and_jobqueue_yaml_are_honoured(spec_of):
    spec_of(TEXT)  # loads dask-jobqueue's defaults
    site = {"memory": "6GiB", "account": "mine", "job-script-prologue": ["source site.sh"]}
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        spec = spec_of('scheduler = "slurm"\ncores = 2\njob_extra_directives = ["--qos=long"]')
        scripts = script_of(spec), allocation.script(spec, "module", "")
    for script in scripts:
        assert all(line in script for line in ("-A mine", "source site.sh", "#SBATCH --qos=long"))
    assert "--mem=6G" in scripts[0]
    assert "--mem-per-cpu=3072M" in scripts[1]


def test_the_allocation_is_of_cores_and_its_text_stays_text(spec_of):
    text = json.dumps({"store": "a b/'c' \"d\" $HOME `touch x` $(touch x) \\ \nEND\n%j"})
    script = allocation.script(
        spec_of(TEXT.replace("module load python", "true")), "json.tool", text
    )
    assert all(line in script for line in ("--ntasks=6", "--requeue", "--signal=B:USR1@120"))
    assert not any(line in script for line in ("-n 1", "--nodes", "--mem="))
    echoed = subprocess.run(["bash"], input=script, capture_output=True, text=True).stdout
    assert json.loads(echoed) == json.loads(text)
    assert f"exec {shlex.quote(sys.executable)}" in script
    assert not Path("x").exists()


def test_reading_a_cluster_file_leaves_ctrl_c_alone():
    code = "import signal, cluster.spec as s; s.job_class('slurm'); print(signal.getsignal(2))"
    handler = subprocess.check_output(
        [sys.executable, "-c", code], text=True, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    )
    assert "default_int_handler" in handler
