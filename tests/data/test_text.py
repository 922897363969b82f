import gzip
import os
import subprocess
import sys

import pytest

from swdsl.data.text import read_text
from swdsl.diagnostics import ModelError
from swdsl.limits import DATA_BYTES

TEXT = "Zeit;Preis €\n0;größer\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings_and_line_ends(save, encoding, mark, line_end):
    assert read_text(save((mark + TEXT.replace("\n", line_end)).encode(encoding)), DATA_BYTES) == TEXT


def test_windows_code_page(save):
    assert read_text(save(TEXT.encode("cp1252")), DATA_BYTES) == TEXT


def test_empty_file(save):
    assert read_text(save(""), DATA_BYTES) == ""


@pytest.mark.parametrize(
    "raw", [gzip.compress(b"t,u", mtime=0), b"\x89PNG\r\n\x1a\n\0\0", bytes(64), b"\xff\xfea"]
)
def test_binary_file(save, raw):
    with pytest.raises(ModelError, match="not a text file"):
        read_text(save(raw), DATA_BYTES)


def test_missing_file_names_its_neighbour(save):
    with pytest.raises(ModelError, match=r"did you mean `prices\.csv`"):
        read_text(save("", "prices.csv").with_name("price.csv"), DATA_BYTES)


def test_missing_file_names_no_folder(tmp_path):
    (tmp_path / "prices").mkdir()
    with pytest.raises(ModelError) as caught:
        read_text(tmp_path / "prices.sw", DATA_BYTES)
    assert not caught.value.diagnostics[0].help


@pytest.mark.parametrize(
    ("name", "message"), [(".", "is a folder"), ("a/b.csv", "no folder"), ("a\0", "cannot be the name")]
)
def test_paths_that_are_no_files(tmp_path, name, message):
    with pytest.raises(ModelError, match=message):
        read_text(tmp_path / name, DATA_BYTES)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ModelError, match="may never end"):
        read_text(tmp_path / "pipe", DATA_BYTES)


def test_too_large(save, monkeypatch):
    monkeypatch.setenv(DATA_BYTES.variable, "10")
    with pytest.raises(ModelError, match="11 bytes"):
        read_text(save("x" * 11), DATA_BYTES)


def test_loads_no_numpy():
    code = "import sys, swdsl.data.text; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
