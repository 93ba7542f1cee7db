"""gpusolve and its peers, on one core each: (instance, seconds, seed) gives a tour."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

import gpusolve
from gpusolve import Instance


def _matrix(instance: Instance) -> Any:
    locations = np.arange(instance.location_count)
    return instance.costs(locations[:, None], locations).astype(np.int64)


def ours(instance: Instance, seconds: float, seed: int) -> list[int]:
    return gpusolve.solve(instance, time_limit=seconds, seed=seed, threads=1, backend="cpu").tour


def _pdtsp_input(instance: Instance) -> dict[str, Any]:
    x, y = instance.coords.T.tolist()
    pairs = list(map(tuple, instance.pairs.tolist()))
    return {"x_coordinates": x, "y_coordinates": y, "pickup_delivery_pairs": pairs}


def pdp_hgs(instance: Instance, seconds: float, seed: int) -> list[int]:
    import pdtsp

    parameters = pdtsp.HGSParameters(time_limit=round(seconds), seed=seed)
    return pdtsp.HGSSolver(parameters).solve(_pdtsp_input(instance)).route


def pdp_rr(instance: Instance, seconds: float, seed: int) -> list[int]:
    import pdtsp

    parameters = pdtsp.RRParameters(time_limit=round(seconds), seed=seed, fast=True)
    return pdtsp.RRSolver(parameters).solve(_pdtsp_input(instance)).route


def py_vrp(instance: Instance, seconds: float, seed: int) -> list[int]:
    import pyvrp

    matrix, pairs = _matrix(instance), instance.pairs.tolist()
    limits = instance.rules.capacity.astype(int).tolist() if instance.rules else []  # of unit loads
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in instance.coords.tolist()],
        clients=[],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(1, capacity=limits)],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
        shipments=[pyvrp.Shipment(*pair, amount=[1] * len(limits)) for pair in pairs],
    )
    (route,) = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, False, False).best.routes()
    return [0, *(pairs[each.idx][each.is_delivery()] for each in route if each.is_shipment())]


def or_tools(instance: Instance, seconds: float, seed: int) -> list[int]:
    """Guided local search, which takes no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    count = instance.location_count
    manager = pywrapcp.RoutingIndexManager(count, 1, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(_matrix(instance).tolist()))
    model.AddConstantDimension(1, count + 1, True, "rank")
    rank = model.GetDimensionOrDie("rank")
    for pair in instance.pairs.tolist():
        pickup, delivery = map(manager.NodeToIndex, pair)
        model.AddPickupAndDelivery(pickup, delivery)
        model.solver().Add(rank.CumulVar(pickup) <= rank.CumulVar(delivery))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = (
        routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    )
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution, tour, at = model.SolveWithParameters(search), [], model.Start(0)
    while solution and not model.IsEnd(at):
        tour.append(manager.IndexToNode(at))
        at = solution.Value(model.NextVar(at))
    return tour


def vroom(instance: Instance, seconds: float, seed: int) -> list[int]:
    """Takes no seed."""
    import vroom

    problem = vroom.Input()
    problem.set_durations_matrix("car", _matrix(instance).tolist())
    problem.add_vehicle(vroom.Vehicle(1, start=0, end=0))
    for pair in instance.pairs.tolist():
        problem.add_job(vroom.Shipment(*(vroom.ShipmentStep(at, location=at) for at in pair)))
    solution = problem.solve(exploration_level=5, nb_threads=1, timeout=timedelta(seconds=seconds))
    return solution.routes["location_index"].tolist()


SOLVERS: dict[str, Callable[[Instance, float, int], list[int]]] = {
    "gpusolve": ours,
    "PDP-RR": pdp_rr,
    "PDP-HGS": pdp_hgs,
    "PyVRP": py_vrp,
    "VROOM": vroom,
    "OR-Tools": or_tools,
}
