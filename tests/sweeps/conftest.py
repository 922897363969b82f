from pathlib import Path

import pytest
from support.sweeps import MODEL


@pytest.fixture(autouse=True)
def in_a_folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.sw").write_text(MODEL)
