"""The usual range of each number, as Mesa's sliders, for the page and the dashboard."""

import warnings

from wd_mesa._base import EPSILON, MU, PARAMETERS, N

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*despite early return")  # Solara, on Mesa 3.3's own code
    from mesa.visualization import Slider

SLIDERS = {
    parameter.name: Slider(parameter.name, parameter.default, *usual)
    for parameter, usual in (
        (N, (2, 500, 1)),
        (EPSILON, (0, 1, 0.01)),
        (MU, (0.01, 0.5, 0.01)),
        (PARAMETERS["f_max"], (0, 64, 1)),
    )
}
