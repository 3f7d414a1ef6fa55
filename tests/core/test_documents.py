import re
import unicodedata

import pytest

from workbench.core.documents import built_in, locate, read_toml
from workbench.core.errors import WorkbenchError

TEXT = 'title = "Détente"\nblocks = 2\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_toml_reads_the_same_from_any_editor(tmp_path, encoding, end):
    path = tmp_path / "mine.toml"
    text = TEXT if encoding == "cp1252" else unicodedata.normalize("NFD", TEXT)
    path.write_bytes(text.replace("\n", end).encode(encoding))
    assert read_toml(path) == {"title": "Détente", "blocks": 2}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT.replace("= 2", "=\xa02").encode(), r"reads 'blocks =\xa02'"),
        (f"```toml\n{TEXT}```".encode(), "reads '```toml'"),
        (b"blocks = [1,", "not valid TOML"),
        pytest.param(b"a = " + b"[" * 5000 + b"]" * 5000, "levels deep", id="arrays"),
        pytest.param(b"a = " + b"{a = " * 100 + b"1" + b"}" * 100, "levels deep", id="tables"),
        pytest.param(b"[" + b"a." * 50_000 + b"a]", "levels deep", id="keys"),
    ],
)
def test_unreadable_toml_names_the_file_and_the_cause(tmp_path, content, cause):
    path = tmp_path / "mine.toml"
    path.write_bytes(content)
    with pytest.raises(WorkbenchError, match=f"^mine.toml .*{re.escape(cause)}"):
        read_toml(path)


def test_a_name_is_built_in_and_a_path_is_the_users(tmp_path):
    (tmp_path / "dwt").touch()
    assert locate("recipe", "dwt") == built_in("recipe")["dwt"]
    assert locate("recipe", str(tmp_path / "dwt")) == tmp_path / "dwt"
    with pytest.raises(WorkbenchError, match=r"no recipe 'wavelets'.*sonified-dwt"):
        locate("recipe", "wavelets")
