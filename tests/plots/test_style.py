import io

import numpy as np
from PIL import Image

from bcr.plots.style import panels, png


def test_a_palette_keeps_pale_areas_apart_among_many_colours():
    figure, (areas, speckles) = panels(1, 2)
    pale = [(244, 234, 241), (236, 244, 251), (240, 246, 252)]
    areas.imshow(np.array([pale], np.uint8))
    speckles.imshow(np.random.default_rng(0).random((100, 100, 3)))
    picture = Image.open(io.BytesIO(png(figure)))
    assert picture.mode == "P"
    assert {*pale} <= {
        colour for count, colour in picture.convert("RGB").getcolors() if count > 9999
    }
