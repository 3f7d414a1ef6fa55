import zipfile

import numpy as np

from tests.formats.test_binary_files import write_brainvision
from tests.ui.files import write_csv
from workbench.cli.main import main
from workbench.study.study import Study


def imported(study, *arguments):
    assert not main(["import", str(study), *map(str, arguments)])
    return [(r.participant, r.run, *r.trial_counts()) for r in Study(study).recordings()]


def test_names_give_the_run_and_a_label_is_renamed_in_some_runs(tmp_path, capsys):
    for name in ("S001R04", "S001R06", "S002R04"):
        write_csv(tmp_path / "set" / f"{name}.csv", label=["T1"])
    flags = ["--rename", "T1=fists", "--rename-in", "R04,R08", "T1=left"]
    found = imported(tmp_path / "study", tmp_path / "set", *flags)
    assert found == [("S001", 4, "left"), ("S001", 6, "fists"), ("S002", 4, "left")]
    assert main(["import", str(tmp_path / "b"), str(tmp_path / "set"), "--rename-in", "R9", "a=b"])
    assert "no file's name contains R9" in capsys.readouterr().err


def test_similar_labels_are_pointed_out_or_merged(tmp_path, capsys):
    write_csv(tmp_path / "set" / "a.csv", label=["left hand"])
    write_csv(tmp_path / "set" / "b.csv", label=["Ｌeft Hand."])
    imported(tmp_path / "apart", tmp_path / "set", "--participant", "01")
    assert "'left hand' and 'Ｌeft Hand.'" in capsys.readouterr().err
    merged = imported(
        tmp_path / "merged", tmp_path / "set", "--participant", "01", "--merge-similar"
    )
    assert merged == [("01", 1, "left hand"), ("01", 2, "left hand")]
    assert not capsys.readouterr().err


def test_a_zip_is_imported_like_its_folder(tmp_path):
    (tmp_path / "set" / "ann").mkdir(parents=True)
    write_brainvision(tmp_path / "set" / "ann")
    write_csv(tmp_path / "set" / "bob" / "a.csv", label=["up"])
    with zipfile.ZipFile(path := tmp_path / "set.zip", "w") as archive:
        for file in (tmp_path / "set").glob("*/*"):
            archive.write(file, file.relative_to(tmp_path))
        for name in ("__MACOSX/set/bob/a.csv", "set/README.txt", "../outside.csv"):
            archive.writestr(name, "no recording")
    found = imported(tmp_path / "study", path, "--pattern", "{participant}/*")
    assert found == [("ann", 1, "left"), ("bob", 1, "up")]
    assert imported(tmp_path / "one", path, "--stream", "set/bob/a.csv") == [("01", 1, "up")]


def test_a_name_labels_each_trial_of_an_array(tmp_path):
    np.save(path := tmp_path / "left.npy", np.random.default_rng(0).normal(0, 20, (100, 2, 5)))
    flags = ["--rate", 100, "--axes", "samples,channels,trials", "--pattern", "{label}"]
    imported(tmp_path / "study", path, *flags)
    assert Study(tmp_path / "study").recordings()[0].trial_counts() == {"left": 5}
