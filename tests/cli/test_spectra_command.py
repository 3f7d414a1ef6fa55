import pytest

from tests.studies import make_study
from workbench.cli.main import main


def test_a_file_and_a_study_give_their_plots(tmp_path):
    study = make_study(tmp_path / "study", "abab")
    file, flags = str(study.recordings()[0].path), ["--channel", "f7", "--reference", "average"]
    assert main(["spectra", file, *flags, "--plots", str(tmp_path / "a")]) == 0
    assert main(["spectra", str(study.path), "--plots", str(tmp_path / "b")]) == 0
    a, b = ({one.stem: one.read_bytes() for one in (tmp_path / name).iterdir()} for name in "ab")
    assert (set(a), set(b)) == ({"labels", "bands", "spectrogram"}, {"labels", "bands"})
    assert a["labels"].startswith(b"\x89PNG") and a["bands"] != b["bands"]


@pytest.mark.parametrize("flag", ["--channel", "--reference"])
def test_an_unknown_channel_is_named_and_nothing_is_written(tmp_path, capsys, flag):
    study = make_study(tmp_path / "study", "ab")
    assert main(["spectra", str(study.path), flag, "Zz", "--plots", str(tmp_path / "a")]) == 1
    assert "There is no channel Zz" in capsys.readouterr().err
    assert not (tmp_path / "a").exists()
