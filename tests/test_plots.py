import io
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

import gpusolve
from gpusolve import plots
from tests.conftest import DATA
from tests.instances import asymmetric, in_turn, plane

AWKWARD = r"_$\frac{$ 100%"  # Matplotlib would hide this from a legend, and choke on it


def rendered(figure):
    figure.savefig(io.BytesIO(), format="png")
    return figure.axes[0]


def test_a_tour_is_drawn_in_order_with_names_as_text():
    instance = replace(plane(3), name=AWKWARD, request_ids=(AWKWARD, "b", "c"))
    solution = gpusolve.solve(instance)
    axes = rendered(plots.plot_tour(solution))
    (route,) = (line for line in axes.lines if line.get_label() == "tour")
    assert np.array_equal(route.get_xydata(), instance.coords[[*solution.tour, 0]])
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        "pair",
        "tour",
        "pickup",
        "delivery",
        "depot",
    ]
    assert axes.get_title().startswith(AWKWARD)


@pytest.mark.parametrize(
    "instance", [plane(0), plane(2, end=3), gpusolve.read(DATA / "courier.csv")], ids=repr
)
def test_unusual_tours_draw(instance):
    assert (
        f"{len(instance.pairs)} requests"
        in rendered(plots.plot_tour(gpusolve.solve(instance))).get_title()
    )


def test_labels_stand_apart_in_a_crowd():
    xy = np.vstack(([0, 0], 1 + np.random.default_rng(0).random((24, 2)) / 8, [2, 2], [2, 2]))
    axes = rendered(plots.plot_tour(gpusolve.solve(gpusolve.Instance.from_coords(xy, in_turn(13)))))
    boxes = [Text.get_window_extent(label) for label in axes.texts]
    assert len(boxes) == 26
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_a_bare_matrix_cannot_be_drawn():
    with pytest.raises(gpusolve.InputError, match="bare matrix"):
        plots.plot_tour(gpusolve.solve(asymmetric(2)))


def test_a_timeline_has_a_row_and_a_load_for_each_stop():
    shuttle = gpusolve.read(DATA / "shuttle.json")
    solution = gpusolve.solve(replace(shuttle, request_ids=(AWKWARD, *"bcde")))
    axes = rendered(plots.plot_timeline(solution))
    labels = [text.get_text() for text in axes.get_yticklabels()]
    assert len(labels) == len(solution.tour) + 1 and f"pickup {AWKWARD}" in labels
    (pickups,) = (it for it in axes.collections if it.get_label() == "pickup")
    assert pickups.get_offsets()[:, 0].tolist() == [
        it.start for it in solution.stops if it.action == "pickup"
    ]


def test_convergence_shows_the_history():
    solution = gpusolve.solve(replace(plane(30), name=AWKWARD), method="sp1", patience=20)
    axes = rendered(plots.plot_convergence(solution))
    assert np.array_equal(axes.lines[0].get_xydata()[:-1], solution.history)
    assert axes.get_legend().get_texts()[0].get_text() == f"{AWKWARD}, sp1"


def test_a_batch_shows_gaps_if_it_can_and_else_costs():
    solutions = gpusolve.solve_batch([plane(2, seed) for seed in range(40)], iterations=5)
    assert sum(bar.get_height() for bar in rendered(plots.plot_batch(solutions)).patches) == 40
    known = gpusolve.solve(
        replace(plane(2), name=AWKWARD, best_known=solutions[0].cost / 1.25), iterations=5
    )
    assert rendered(plots.plot_batch([known])).patches[0].get_width() == pytest.approx(25)
