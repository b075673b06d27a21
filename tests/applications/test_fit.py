"""inspect, convert, fit and generate, from an empty folder."""

import doctest
import json
import os
import re
import shlex
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
import torch
import wfdb
from hearts import heart
from scipy.signal import welch
from scipy.spatial.distance import cdist
from sleepecg import get_toy_ecg

import physiosynth
from physiosynth import InputError, Recording, Segments, project
from physiosynth.applications._fit_data import _settings, prepare
from physiosynth.dsp.artefacts import find_artefacts
from physiosynth.metrics.cycle_rate import cycles_per_minute
from physiosynth.metrics.hrv import compare_rhythm
from physiosynth.models.continuous import ContinuousGenerator
from physiosynth.models.segment_model import SegmentModel
from physiosynth.models.whole import RecordingSynthesiser
from physiosynth.training import budget
from physiosynth.training.trainer import build

WALKTHROUGH = (project.CONF.parent / "docs" / "your-data.md").read_text("utf-8")
RANDOM = np.random.default_rng(0)
LABELS = np.array(["low", "high"] * 100)
SEGMENTS = Segments(RANDOM.normal(size=(200, 64)) + 20 * (LABELS == "high")[:, None], None, LABELS)


def block(language):
    return re.search(f"```{language}\n(.*?)```", WALKTHROUGH, re.S)[1]


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory, cli):
    """The walkthrough, on a shorter budget and a real ECG that sits at 8 mV."""
    x, rate = get_toy_ecg()
    channels = [
        edfio.EdfSignal(8 + x, rate, label="ECG", physical_dimension="mV"),
        edfio.EdfSignal(np.arange(300.0), 1, label="SpO2"),
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("own data"))
        edfio.Edf(channels, patient=edfio.Patient(name="Private_Name")).write("holter.edf")
        SEGMENTS.save("beats.npz")
        for line in block("sh").splitlines():
            line = line.replace("--minutes 2", "--minutes 0.03").replace("600", "60")
            assert cli(*shlex.split(line)[1:]) == 0
        exec(block("python").replace("600", "60"))
        assert cli("fit", "beats.npz", "--model=mixture", "--out=beats.safetensors") == 0
        yield


def test_the_output_has_the_recordings_rate_and_name_and_nothing_of_the_patient():
    for name in "synthetic.edf", "synthetic.csv", "synthetic.hea":
        made = physiosynth.read(name)
        assert (made.rate, made.channel, made.units, made.seconds) == (360, "ECG", "mV", 60)
    assert not list(Path().glob("mlruns")) + list(Path().glob("outputs"))
    for name in "synthetic.edf", "me.safetensors":
        assert not re.search(b"Private|holter", Path(name).read_bytes())


@pytest.mark.parametrize("ending", ["edf", "dat", "csv", "npz"])
def test_the_same_seed_gives_the_same_file(cli, ending):
    files = []
    for seed in "0", "0", "1":
        assert (
            cli("generate", "me.safetensors", "--seconds=3", f"--seed={seed}", f"--out=a.{ending}")
            == 0
        )
        files.append(Path(f"a.{ending}").read_bytes())
    assert files[0] == files[1] != files[2]


def test_inspect_lists_each_channel_at_its_own_rate(cli, capsys):
    assert cli("inspect", "holter.edf", "--json") == 0
    assert json.loads(capsys.readouterr().out)["channels"] == [
        {"name": "ECG", "rate": 360, "units": "mV", "samples": 108_000, "missing": 0},
        {"name": "SpO2", "rate": 1, "units": "", "samples": 300, "missing": 0},
    ]


def test_labelled_segments_are_generated_by_class(cli):
    assert cli("generate", "beats.safetensors", "--count=30", "--label=high", "--out=high.npz") == 0
    made = Segments.load("high.npz")
    assert made.x.shape == (30, 64) and made.rate is None and set(made.label) == {"high"}
    assert made.x.mean() == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize(
    "model", sorted(project.choices("fit").keys() - {"cohort", "gru", "mixture", "whole"})
)
def test_every_segment_generator_learns_to_come_near_its_segments(model):
    rng = np.random.default_rng(0)
    phases = np.arange(32) * 2 * np.pi / 32 + rng.uniform(0, np.pi, (200, 1))
    real = np.sin(phases) + rng.normal(0, 0.01, phases.shape)
    updates = 10 if model.endswith("gan") else 30
    made = physiosynth.fit(Segments(real), model=model, updates=updates)
    made = made.generate(count=100, seed=0).x
    assert made.shape == (100, 32)
    # Untrained, the networks are about 4 away. The flow starts from fitted Gaussians, at 0.15.
    assert cdist(made, real).min(axis=1).mean() < (0.13 if model == "flow" else 3)


def test_a_segment_generator_learns_windows_of_a_recording():
    made = physiosynth.fit("holter.edf", signal="ecg", model="mixture").generate(count=50, seed=0)
    assert (made.length, made.rate) == (720, 360)
    assert made.x.mean() == pytest.approx(8 + get_toy_ecg()[0].mean(), abs=0.1)
    # The offset alone supplies that mean. Only the model can supply the spectrum.
    real = physiosynth.read("holter.edf", "ECG").x.reshape(-1, 720)
    (hertz, expected), (_, found) = (welch(x, 360, nperseg=180) for x in (real, made.x))
    band = (hertz >= 2) & (hertz <= 20)
    assert np.abs(10 * np.log10(found.mean(0) / expected.mean(0))[band]).max() < 3


def test_ctrl_c_keeps_the_model(monkeypatch):
    def interrupt(*_):
        os.kill(os.getpid(), signal.SIGINT)

    steps = []
    monkeypatch.setattr(budget._Clock, "on_train_epoch_start", interrupt)
    monkeypatch.setattr(budget._Clock, "on_train_end", lambda _, t, m: steps.append(t.global_step))
    model = physiosynth.fit("holter.edf", signal="ecg", minutes=600, out="stopped.safetensors")
    assert steps == [1] and model.scorecard is None
    assert physiosynth.load("stopped.safetensors").about == model.about


def test_gaps_and_artefacts_are_left_out_and_reported(caplog):
    x = np.sin(np.arange(25_000) / 20)
    x[1000:1500], x[5100], x[8000:9000] = np.nan, 500, 0
    with caplog.at_level("INFO", "physiosynth"):
        _, task = prepare([("a", Recording(x, 250.0, "ECG"))], None, "gru", 0)
    assert "2.0 s missing and 6.0 s flat or with artefacts (8.0%)" in caplog.text
    assert np.abs(task.train.x).max() < 1.2


def test_a_sound_recording_has_no_artefacts():
    assert not find_artefacts(np.sin(np.arange(5050) / 20), 500, 3).any()


def test_every_file_is_in_every_set():
    files = [(f"{a}", Recording(a * np.sin(np.arange(30_000) / 5), 250.0, "ECG")) for a in (1, 9)]
    _, task = prepare(files, None, "gru", 0)
    for windows in task.train, task.validation, task.test:
        assert set(np.round(windows.x.std(axis=1) * 2**0.5)) == {1, 9}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"units": "mmHg"}, "cannot be converted"),
        ({"channel": "RESP"}, "ecg and resp"),
        ({"x": 900 * get_toy_ecg()[0]}, "amplitude"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(change, message):
    one = physiosynth.read("holter.edf", "ECG")
    with pytest.raises(InputError, match=message):
        physiosynth.fit([one, replace(one, **change)])


def test_data_from_memory_is_taken_like_a_file():
    column = (1000 * get_toy_ecg()[0]).astype(np.int16)[:, None]
    model = physiosynth.fit(column, signal="ECG", rate=360, model="mixture")
    assert model.generate(count=3, seed=0).rate == 360
    numbered = physiosynth.fit(replace(SEGMENTS, label=np.arange(200) % 2), model="mixture")
    assert numbered.generate(count=9, label="1", seed=0).x.mean() > 15


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit holter.edf --out m.safetensors", "'SpO2'"),
        ("fit holter.edf --channel spo2 --out m.safetensors", "--signal"),
        ("fit holter.edf --signal ecg --out holter.edf", "is an input"),
        ("fit holter.edf --signal ecg --out synthetic.csv", "not a model file"),
        ("fit holter.edf --signal ecg --out holter.edf/m.safetensors", "nothing can be written"),
        ("fit holter.edf --signal ecg --model lstm --out m.safetensors", "lstm_ae"),
        ("fit holter.edf --signal ecg --minutes 0 --out m.safetensors", "above zero"),
        ("fit holter.edf beats.npz --signal ecg --out m.safetensors", "fit them separately"),
        ("fit holter.edf --channels all --out m.safetensors", "differ in rate"),
        ("fit holter.edf --signal ecg --updates 0 --out m.safetensors", "from 1"),
        ("fit holter.edf --updates 5 --minutes 1 --out m.safetensors", "one of them"),
        ("generate beats.safetensors --count 5 --heart-rate 60 --out b.npz", "whole recordings"),
        ("fit beats.npz --model gru --out m.safetensors", "continuous"),
        ("generate me.safetensors --out b.edf", "--seconds or --count"),
        ("generate me.safetensors --seconds 5 --out holter.edf", "--overwrite"),
        ("generate me.safetensors --seconds 1e12 --out b.edf", "ask for 1 to"),
        ("generate me.safetensors --seconds nan --out b.edf", "ask for 1 to"),
        ("generate me.safetensors --count 5 --out b.npz", "pass --seconds"),
        ("generate holter.edf --seconds 5 --out b.edf", "not a physiosynth model"),
        ("generate beats.safetensors --count 0 --out b.npz", "ask for 1 to"),
        ("generate beats.safetensors --seconds 5 --out b.npz", "pass --count"),
        ("generate beats.safetensors --count 5 --label V --out b.npz", "high, low"),
        ("convert synthetic.hea --out synthetic.dat", "is an input"),
    ],
)
def test_a_mistake_gets_its_remedy_and_changes_no_file(cli, capsys, command, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli(*command.split()) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_convert_keeps_the_values_of_a_real_record(cli, real_data):
    source = real_data / "formats" / "wfdb" / "v102s"
    assert cli("convert", str(source), "--channel", "pleth", "--out", "pleth.hea") == 0
    expected = wfdb.rdrecord(str(source), channel_names=["PLETH"]).p_signal
    np.testing.assert_allclose(wfdb.rdrecord("pleth").p_signal, expected, atol=1e-4)


def test_the_breathing_rate_agrees_with_bidmcs_annotators(real_data):
    errors = []
    for path in sorted(real_data.glob("physionet/bidmc/*/bidmc_csv/*_Signals.csv"))[:6]:
        breaths = np.genfromtxt(
            str(path).replace("Signals", "Breaths"), delimiter=",", skip_header=1
        )
        expected = 60 * 125 / np.nanmedian(np.diff(breaths[:, 0]))
        errors.append(
            cycles_per_minute(physiosynth.read(path, "RESP").x, 125, "resp") / expected - 1
        )
    assert len(errors) == 6 and np.abs(errors).max() < 0.06


def train_for(monkeypatch, epochs):
    """Give `fit` a number of epochs in place of the clock, so that it repeats exactly."""

    def plan(config, *_):
        return config | {"trainer": config["trainer"] | {"max_epochs": epochs}}

    monkeypatch.setattr(budget, "_plan", plan)


def test_the_gru_learns_a_recordings_beat_rate_and_level(monkeypatch):
    real, found = heart("bob", 120, rate=125), {}
    for epochs in 1, 25:
        train_for(monkeypatch, epochs)
        synthetic = physiosynth.fit(real, model="gru", minutes=60).generate(seconds=30, seed=0)
        found[epochs] = compare_rhythm(real, synthetic)
    assert found[25]["heart_rate"] == pytest.approx(100, abs=5)
    assert found[25]["beat_correlation"] > 0.95
    assert found[25]["beat_consistency"] > 0.9 > found[1]["beat_consistency"]
    assert np.median(synthetic.x) == pytest.approx(np.median(real.x), abs=0.05)


@pytest.mark.parametrize("name", ["gru", "mixture"])
def test_a_tracked_run_of_fits_settings_gives_fits_model(
    cli, tmp_path, monkeypatch, empty_store, caplog, name
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(empty_store, "mlruns")
    first, second = heart("ann", 80, rate=360), heart("bob", 80, rate=200)
    first.x[5000] += 100  # an artefact
    first.save("first.npz")
    second.save("second.npz")
    monkeypatch.setattr(budget, "_PLANNED_FRACTION", 0)
    with caplog.at_level("INFO", "physiosynth"):
        fitted = physiosynth.fit(["first.npz", "second.npz"], model=name, minutes=60, seed=3)
    planned = re.findall(r"\S+=\d+", caplog.text)
    command = re.search(r"physiosynth (run experiment=extra/fit.*)", WALKTHROUGH)[1]
    overrides = [f"fit={name}", "data.paths=[first.npz,second.npz]", "seed=3", *planned]
    quick = ["evaluate.scorecard_seconds=0"] if name == "gru" else ["evaluate.controls=false"]
    assert cli(*shlex.split(command)[:3], *overrides, *quick, "out=run") == 0
    tracked = physiosynth.load("run/models/joined.safetensors")
    torch.testing.assert_close(tracked.state_dict(), fitted.state_dict(), rtol=0, atol=0)
    assert tracked.about == fitted.about
    assert (tracked.about.rate, tracked.about.recorded_rate) == (200, 360)
    assert tracked.about.offset == pytest.approx(heart("ann", 64).x.mean(), abs=1e-3)


def test_retuning_the_papers_leaves_fits_settings_alone(tmp_path, monkeypatch):
    before = {name: _settings(name, "ecg", 0) | {"out": ""} for name in project.choices("fit")}
    monkeypatch.chdir(tmp_path)
    conf = shutil.copytree(project.CONF, tmp_path / "conf")
    for name in "model", "segment/per_subject.yaml", "denoise/smooth.yaml", "trainer/belo2017.yaml":
        for path in [conf / name] if "." in name else (conf / name).rglob("*.yaml"):
            path.write_text("retuned: true")
    for path in conf.glob("experiment/*20*/*.yaml"):
        path.write_text("retuned: true")
    assert project.conf() == conf
    assert {name: _settings(name, "ecg", 0) | {"out": ""} for name in before} == before


def test_a_model_stores_its_training_signals_amplitude_and_undoes_its_preprocessing():
    real = heart("ann", 120, rate=500)
    about = physiosynth.fit(real, model="gru", minutes=0.001).about
    x = about.transform(real.x, 500)
    assert about.amplitude == pytest.approx(np.ptp(x[2500:3000]), rel=0.05)
    restored, rate = about.inverse_transform(x)
    assert rate == 500 and np.abs(restored - real.x)[2000:-2000].mean() < 0.03


def test_the_python_page_and_the_docstrings_examples_run(tmp_path, monkeypatch):
    for name in "holter.edf", "beats.safetensors":
        shutil.copy(name, tmp_path)
    monkeypatch.chdir(tmp_path)
    train_for(monkeypatch, 4)
    physiosynth.fit(heart("bob", 60), out="other.safetensors")
    page, names = (project.CONF.parent / "docs" / "python.md").read_text("utf-8"), {}
    for code in re.findall("```python\n(.*?)```", page, re.S):
        exec(code.replace("minutes=2", "minutes=60"), names)
    assert names["best"] == "me.safetensors"
    models = ["me.safetensors", "other.safetensors"]
    assert physiosynth.identify(heart("bob"), models).best == "other.safetensors"
    assert np.isfinite(names["mended"].x).all() and names["windows"].x.shape == (100, 200)
    functions = [
        getattr(physiosynth, name) for name in ("fit", "load", "identify", "scan", "repair")
    ]
    for function in (
        *functions,
        *(each.generate for each in (ContinuousGenerator, RecordingSynthesiser, SegmentModel)),
    ):
        (test,) = doctest.DocTestFinder().find(
            function, globs={"physiosynth": physiosynth, "np": np}
        )
        result = doctest.DocTestRunner().run(test)
        assert result.attempted and not result.failed, test.name


def test_a_file_and_its_edf_copy_have_the_same_units(tmp_path):
    original = replace(heart("ann", 60), units="µV")
    physiosynth.write(original, tmp_path / "copy.edf")
    copy = physiosynth.read(tmp_path / "copy.edf")
    assert copy.units == "uV"
    for other, differ in (
        (copy, False),
        (replace(copy, units="mV"), False),
        (replace(copy, units="adu"), True),
    ):
        notes = physiosynth.score(original, other, controls=False).notes
        assert any("units differ" in note for note in notes) == differ
    assert physiosynth.fit([original, copy], updates=1).about.units in ("µV", "uV")


def test_fit_says_which_channel_it_read_and_how_much_is_missing(caplog):
    x = heart("ann", 20).x.copy()
    x[1000:1310] = np.nan
    with caplog.at_level("INFO", "physiosynth"):
        prepare([("a.csv", Recording(x, 250.0, "II"))], None, None, 0)
    assert "Learning II from a.csv: 20.0 s at 250 Hz, of which 1.24 s are missing." in caplog.text


def test_the_default_model_learns_from_a_recording_that_is_split_in_time():
    """The published figures for identify, scan and repair come from such runs."""
    _, task = prepare([("a", heart("ann", 40))], None, "gru", 0)
    model = build(_settings("whole", "ecg", 0), task)
    times = model.generate(seconds=10, seed=0).mark_times
    assert np.diff(times).mean() == pytest.approx(0.8, abs=0.02)
