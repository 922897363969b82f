import os
import subprocess
import sys

import pytest

from swdsl.diagnostics import ModelError
from swdsl.files import atomic_write, check_output

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "mön model.mps"
    path.write_bytes(b"old")
    return path


def write(path, inputs=()):
    with atomic_write(path, inputs) as file:
        file.write(b"new")


def assert_untouched(old):
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


@posix
def test_keeps_permissions_and_follows_links(old, tmp_path):
    old.chmod(0o640)
    (link := tmp_path / "link").symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


def test_new_file_has_the_usual_permissions(old, tmp_path):
    write(new := tmp_path / ("x" * 250))
    assert (new.read_bytes(), new.stat().st_mode) == (b"new", old.stat().st_mode)


def test_interrupt_leaves_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), atomic_write(old) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert_untouched(old)


@posix
@pytest.mark.parametrize("size", [100, 100_000])  # fails on closing, and on writing
def test_no_room_leaves_the_old_file(old, size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(ModelError, match="file too large"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, before[1]))
        try:
            with atomic_write(old) as file:
                file.write(bytes(size))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert_untouched(old)


@posix
def test_pipe_is_written_directly(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(pipe)
    assert os.read(reader, 9) == b"new"
    with pytest.raises(ModelError, match="broken pipe"), atomic_write(pipe) as file:
        os.close(reader)
        file.write(b"more")
    assert pipe.is_fifo()


@posix
def test_input_is_refused_under_any_name(old, tmp_path):
    (tmp_path / "soft").symlink_to(old)
    (tmp_path / "hard").hardlink_to(old)
    for path in (old, tmp_path / "soft", tmp_path / "hard", os.path.relpath(old)):
        with pytest.raises(ModelError, match="one of the inputs"):
            write(path, ["missing", old])
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("path", "reason"),
    [(".", "names a folder"), ("new/", "names a folder"), ("no/m.mps", "no folder"), ("", "not a file name")],
)
def test_bad_path_is_refused_early(path, reason, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ModelError, match=reason):
        check_output(path)


def test_imports_stay_light():
    code = """if True:
        import sys, swdsl.files
        assert "numpy" not in sys.modules
        import swdsl.backends.mps, swdsl.backends.lp, swdsl.backends.python_mip
        assert not {"scipy", "mip"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", code], check=True)
