"""An image's first row is at the top of every picture. In other cases y runs up."""

import io

import numpy as np
import pytest
import voxemi
from PIL import Image
from voxemi import films, plots
from voxemi.tissue import TissueView

REST = """
[conductivity]
intracellular = 4
extracellular = 20

[membrane]
resistance = 1
initial = "y"

[time]
end = 0.01
step = 0.01
"""
IMAGE = '[geometry]\nkind = "image"\nfile = "cells.npy"\nvoxel_size = 1\nmargin = 2\n'
SHAPES = """\
title = '''\n[geometry]\nkind = "image"\n'''
grid = { spacing = 1, lower = [-2, -2], upper = [22, 22] }

[geometry]
kind = "shapes"
cell = [
  { shape = "box", lower = [0, 0], upper = [20, 6] },
  { shape = "box", lower = [0, 14], upper = [6, 20] },
]
"""


@pytest.mark.parametrize(
    ("geometry", "is_down"),
    [(IMAGE, True), (IMAGE + "thickness = 4\n", True), (SHAPES, False)],
    ids=["image", "monolayer", "shapes"],
)
def test_the_way_up(here, geometry, is_down):
    labels = np.zeros((20, 20), int)
    labels[:6], labels[14:, :6] = 1, 2
    np.save(here.folder / "cells.npy", labels)
    run = voxemi.open(here.run(here.write(geometry + REST)))
    figures = [plots.slice_of(run), plots.preview(run)]
    for axes in (axes for figure in figures for axes in figure.axes):
        assert axes.yaxis_inverted() == (is_down and axes.get_ylabel() == "y (µm)")
        assert not axes.xaxis_inverted()

    film = films.film_of_voltage(run, TissueView(run), 10**6)
    is_cell = np.array(Image.open(io.BytesIO(film.pictures[0]))) != films.BATH
    top, bottom = np.array_split(is_cell, 2)
    assert (top.sum() > bottom.sum()) == is_down
