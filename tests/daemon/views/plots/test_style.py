import pytest

from config import InputError
from daemon.views.plots import style


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_ending_chooses_the_format(tmp_path, name, mark):
    style.save(style.figure(1, 1), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(mark)


@pytest.mark.parametrize("name", ["a.jpg", "a", "missing/a.png"])
def test_a_plot_that_cannot_be_written_is_bad_input(tmp_path, name):
    with pytest.raises(InputError, match=name):
        style.save(style.figure(1, 1), tmp_path / name)


def test_a_name_is_never_a_formula_and_a_logarithmic_axis_still_reads():
    figure = style.figure(4, 3)
    axes = figure.subplots()
    axes.loglog([1, 1000], [0.01, 1])
    axes.set_title(r"$\nonsense{$ 北川")
    svg = style.render(figure, "svg").decode()
    assert r">$\nonsense{$ 北川<" in svg and ">1,000<" in svg and "mathdefault" not in svg
