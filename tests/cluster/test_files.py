import json
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import dask
import pytest

import cluster
from cluster.queues import allocation, cluster_file, scripts
from cluster.queues.cluster_file import ClusterSpec
from cluster.queues.walltime import explanation
from cluster.runtime.credentials import Credentials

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
    """With HTCondor's second file."""
    Path("my keys").mkdir(exist_ok=True)
    keys = Credentials("my keys/cert.pem", "my keys/key.pem")
    job = scripts.worker_job(spec, "tls://127.0.0.1:1", "territory0", keys)
    text = scripts.submitted_text(spec, job, keys)
    return text + "".join(path.read_text() for path in Path("my keys").iterdir())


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


def test_a_value_is_read_in_the_encoding_that_it_was_saved_in(spec_of):
    text = TEXT.replace("load python", "load böhm")
    assert spec_of(text.encode("cp1252")) == spec_of(text) != spec_of(TEXT)
    assert "a → b" in repr(spec_of(TEXT.replace("load python", "a → b")))
    with pytest.raises(ValueError, match="Save it as UTF-8"):
        spec_of(TEXT.encode() + b"# \x81")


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
    assert "'my keys/key.pem'" in script


@pytest.mark.parametrize(
    "path",
    sorted(Path(cluster.__file__).parent.glob("examples/*.toml")),
    ids=lambda path: path.stem,
)
def test_the_examples_give_scripts(spec_of, path):
    assert "--nworkers 8" in script_of(spec_of(path.read_text()))


@pytest.mark.parametrize(
    ("scheduler", "walltime", "line", "length"),
    [
        ("slurm", "1-12", "-t 1-12", "36 h"),
        ("pbs", "1-12", "walltime=36:00:00", "36 h"),
        ("sge", "1-12:30", "h_rt=36:30:00", "36 h 30 min"),
        ("lsf", "1-12", "-W 36:00", "36 h"),
        ("htcondor", "1-12", "duration = 129600", "36 h"),
        ("slurm", "02:00", "-t 02:00", "2 min"),
        ("pbs", "02:00", "walltime=00:02:00", "2 min"),
        ("lsf", "02:00", "-W 02:00", "2 h"),
        ("htcondor", "02:00", "duration = 120", "2 min"),
        ("slurm", "90", "-t 90", "1 h 30 min"),
        ("pbs", "90", "walltime=00:01:30", "1 min 30 s"),
        ("sge", "90", "h_rt=00:01:30", "1 min 30 s"),
        ("lsf", "90", "-W 01:30", "1 h 30 min"),
        ("lsf", "00:10:01", "-W 00:11", None),
    ],
)
def test_a_walltime_is_written_in_the_queues_form_and_a_short_one_is_explained(
    spec_of, monkeypatch, caplog, scheduler, walltime, line, length
):
    spec = spec_of(TEXT.replace("slurm", scheduler).replace("01:10:00", walltime))
    assert f"{line}\n" in script_of(spec)
    monkeypatch.setattr(cluster_file.log, "handlers", [caplog.handler])
    with caplog.at_level("INFO", cluster_file.log.name):
        spec.explain_walltime()
    assert f"means {length}." in caplog.text if length else not caplog.text


@pytest.mark.parametrize("text", ['"0"', "0", '"00:00:00"', '"0-0"', '"UNLIMITED"', '"infinite"'])
def test_slurms_forms_of_no_time_limit_set_none(spec_of, text):
    file = TEXT.replace('"01:10:00"', text)
    given, spec = text.strip('"'), spec_of(file)
    assert f"#SBATCH -t {given}\n" in script_of(spec)
    assert "--signal=B:USR1@120" in allocation.script(spec, "module", "")
    assert "no time limit" in explanation("slurm", given)
    assert "duration" not in script_of(spec_of(file.replace("slurm", "htcondor")))


@pytest.mark.parametrize(
    ("directive", "is_shared"),
    [
        ("'+WantTransferQueue' = true", True),
        ("max_transfer_input_mb = 5", True),
        ("Transfer_Executable = false", True),
        ("Should_Transfer_Files = 'YES'", False),
        ("transfer_input_files = 'data.npy'", False),
    ],
)
def test_htcondor_keeps_the_shared_file_system_unless_files_are_to_be_transferred(
    spec_of, directive, is_shared
):
    text = TEXT.replace("slurm", "htcondor") + f"job_extra_directives = {{ {directive} }}"
    script = script_of(spec_of(text))
    assert ("should_transfer_files = NO" in script) == is_shared
    assert script.lower().count("transfer_executable") == is_shared


def test_grid_engine_has_no_walltime_of_two_fields(spec_of):
    with pytest.raises(ValueError, match='Write "02:00:00" or "00:02:00"'):
        spec_of(TEXT.replace("slurm", "sge").replace("01:10:00", "02:00"))


@pytest.mark.parametrize(
    ("more", "reserved"),
    [
        ('lsf_units = "mb"', ["4000"]),
        ('lsf_units = "GB"', ["4"]),
        ('lsf_units = "kb"', ["4000MB"]),
        ("job_extra_directives = '-R \"rusage[mem=7]\"'", ["7"]),
        ('job_directives_skip = ["rusage"]', []),
    ],
)
def test_lsf_reserves_its_memory_once(spec_of, more, reserved):
    script = script_of(spec_of(TEXT.replace("slurm", "lsf") + more))
    assert re.findall(r'#BSUB -R "rusage\[mem=(\w+)]"', script) == reserved


def test_htcondors_directives_are_a_table_and_a_list_is_told_what_to_write(spec_of):
    text = TEXT.replace("slurm", "htcondor")
    with pytest.raises(ValueError, match=r"is a table\. Write") as caught:
        spec_of(text + """job_extra_directives = ['+Group = "a b"', "priority=3"]""")
    script = script_of(spec_of(text + str(caught.value).partition("Write ")[2].rstrip(".")))
    assert '\n+Group = "a b"\npriority = 3\n' in script


@pytest.mark.parametrize("scheduler", ["slurm", "pbs", "sge", "lsf", "htcondor"])
def test_a_prologue_reaches_the_script_line_for_line(spec_of, scheduler):
    lines = "# it's $(hostname)\ncat <<END\n\nEND"
    text = TEXT.replace("slurm", scheduler).replace('["module load python"]', json.dumps(lines))
    script = script_of(spec_of(text))
    assert f"\n{lines}\n" in script
    assert ("#$ -S /bin/bash" in script) == (scheduler == "sge")


def test_site_options_and_jobqueue_yaml_are_honoured(spec_of):
    spec_of(TEXT)  # loads dask-jobqueue's defaults
    site = {"memory": "6GiB", "account": "mine", "job-script-prologue": ["source site.sh"]}
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        spec = spec_of('scheduler = "slurm"\ncores = 2\njob_extra_directives = ["--qos=long"]')
        texts = script_of(spec), allocation.script(spec, "module", "")
    for script in texts:
        assert all(line in script for line in ("-A mine", "source site.sh", "#SBATCH --qos=long"))
    assert "--mem=6G" in texts[0]
    assert "--mem-per-cpu=3072M" in texts[1]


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
    code = "import signal, cluster.queues.cluster_file as file\n"
    code += "file.job_class('slurm'); print(signal.getsignal(2))"
    handler = subprocess.check_output(
        [sys.executable, "-c", code], text=True, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    )
    assert "default_int_handler" in handler


def test_cluster_loads_no_other_package():
    code = "import sys, cluster; cluster.queue, cluster.local, cluster.connect\n"
    code += "print(sorted({'analysis', 'sweeps', 'walkers.model', 'numba'} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
