"""What the pictures hold, and how they are written."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import swdsl

matplotlib = pytest.importorskip("matplotlib", reason="matplotlib is not installed")

PUMP = """horizon 6
signal price = series([3, -2, -1, 4, 1, 2], 1) / 10
control u in {0, 1}
run: up_time(u) >= 2
minimize integral(3 * price * u)"""


def pump(u=(0, 1, 1, 0, 0, 1)):
    return swdsl.loads(PUMP).verify({"u": u})


def panels(checked):
    return {axes.get_title("left"): axes for axes in checked.plot().axes}


def extents(boxes):
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in boxes.get_paths()]


def test_bars_stand_over_the_signal():
    found = panels(pump())
    assert list(found) == ["", "price"]
    assert extents(found[""].collections[-1]) == extents(found["price"].collections[0]) == [(1, 3), (5, 6)]
    x, y = found["price"].lines[0].get_data()
    assert list(x) == [0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6]
    assert y[::2] == pytest.approx([0.3, -0.2, -0.1, 0.4, 0.1, 0.2])


def test_violations_are_marked():
    found = panels(pump([0, 1, 0, 1, 1, 1]))
    assert [label.get_text() for label in found["broken"].get_yticklabels()] == ["run"]
    assert extents(found["broken"].collections[0]) == extents(found["price"].collections[0]) == [(1, 2)]


def test_unnamed_data_steps_and_states():
    text = """horizon 2
    control p in [0, 5]
    state x in [-1, 1000] initially 0
    D(x) == p - x
    demand: p >= series([1, 0], 1)
    maximize 2 * integral(cos(t) * p)"""
    found = panels(swdsl.loads(text).verify({"p": [1, 1]}))
    assert list(found) == ["gain of p", "data in demand", "p", "x"]
    t, gain = found["gain of p"].lines[0].get_data()
    assert gain == pytest.approx(2 * np.cos(t))
    curve, bound = found["x"].lines  # 1000 is too far away
    assert curve.get_ydata() == pytest.approx(1 - np.exp(-curve.get_xdata()), abs=1e-8)
    assert list(bound.get_ydata()) == [-1, -1]


def test_the_axis_shows_local_time():
    text = 'horizon from "2024-03-31 00:00 Europe/Berlin" to 6h in hours\ncontrol u in {0, 1}'
    axes = swdsl.loads(text).verify({"u": [1, 0]}).plot().axes[-1]
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert (labels[0], labels[-1]) == ("31 Mar", "07:00")
    assert "Europe/Berlin" in axes.get_xlabel()


def test_a_year_is_summed_up_and_keeps_its_peak(tmp_path):
    price = np.sin(np.arange(35040) * np.pi / 48)
    price[20_000] = 9
    model = swdsl.loads("horizon 8760\nsignal price = 0\ncontrol u in {0, 1}", {"price": price})
    checked = model.verify({"u": np.arange(8760) % 4 == 0})
    checked.plot(tmp_path / "year.svg")
    share, signal = checked.plot().axes
    assert share.patches[0].get_data().values == pytest.approx(np.full(365, 0.25))
    assert signal.dataLim.y1 == 9
    assert (tmp_path / "year.svg").stat().st_size < 200_000


def test_a_large_fleet_is_one_image():
    model = swdsl.loads("horizon 2\ncontrol u[g in 1..200] in {0, 1}")
    (axes,) = model.verify({f"u[{g}]": [g % 2, 1] for g in range(1, 201)}).plot().axes
    image = np.asarray(axes.images[0].get_array())
    assert image[:, 0] == pytest.approx([1, 0] * 100)
    assert image[:, -1] == pytest.approx(1)


@pytest.mark.parametrize(
    "text",
    ["variable v in [0, 1]", "signal s = log(t - 5)", "signal s = series([1], 0.5)", "signal s = 1 / t"],
)
def test_odd_models_can_be_drawn(text):
    assert swdsl.loads(f"horizon 1\n{text}").verify({}).plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "magic"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_files_are_the_same_whatever_the_settings_and_the_date(name, magic, tmp_path, monkeypatch):
    pump().plot(tmp_path / name)
    first = (tmp_path / name).read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        pump().plot(tmp_path / name)
        assert matplotlib.rcParams["font.size"] == 30
    assert first.startswith(magic)
    assert (tmp_path / name).read_bytes() == first


@pytest.mark.filterwarnings("error")
def test_names_stay_text(tmp_path):
    names = [r"$\oops{$", "<a&b>", "泵"]
    text = 'horizon 1\nparam units = ["a"]\ncontrol u[g in units] in {0, 1}\ncontrol _p[g in units] in [0, 1]'
    given = {f"{base}[{name}]": [0, 1] for base in ("u", "_p") for name in names}
    swdsl.loads(text, {"units": names}).verify(given).plot(tmp_path / "a.svg")
    assert set(given) <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(self, file, **options):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_text("old")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fail)
    with pytest.raises(swdsl.ModelError, match="no space left"):
        pump().plot(tmp_path / "a.png")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.png", "old")]


def test_heavy_libraries_load_only_when_needed(tmp_path):
    script = f"""import sys, swdsl
checked = swdsl.loads({PUMP!r}).verify(dict(u=[0, 1]))
str(checked), checked._repr_html_()
assert not {{"matplotlib", "pandas", "rich"}} & set(sys.modules)
checked.plot("a.png")
assert "matplotlib.pyplot" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
