"""Hold a solver to its budget."""

import numpy as np

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.lowest_mean import or_lowest_mean
from noisyopt_cli.core.requests import Request, Samples
from noisyopt_cli.core.solver import Search, Solver, Task
from noisyopt_cli.numerics.arrays import Array, IntArray


def within_budget(solver: Solver, task: Task) -> Search:
    """Pass on what `task` can afford of each request, with one count a point.

    Returns the solver's reason to stop, or None if the budget stopped it.
    """
    search = or_lowest_mean(solver.search(task), task)
    cut_short = False
    try:
        request = next(search)
        while not cut_short and task.remaining > 0:
            points, counts, first = checked(request, task.dim)
            total = int(counts.sum())
            if total <= task.remaining:
                samples = yield Request(points, counts, first)
                task.spent += total
            else:
                cut_short = True
                # Whole points only, so that no solver compares means of unequal weight unawares.
                paid = np.where(counts.cumsum() <= task.remaining, counts, 0)
                cost = int(paid.sum())
                if cost == 0:
                    break
                made = yield Request(points, paid, first)
                values, excess = np.full(total, np.nan), np.full((total, task.limits), np.nan)
                values[:cost], excess[:cost] = made.values, made.excess
                outputs = {
                    name: np.concatenate([rows, np.full((total - cost, *rows.shape[1:]), np.nan)])
                    for name, rows in made.outputs.items()
                }
                samples = Samples(values, counts, excess, outputs)
                task.spent += cost
            request = search.send(samples)
    except StopIteration as stop:
        return None if cut_short or stop.value is None else str(stop.value)
    finally:
        search.close()
    return None


def checked(request: Request, dim: int) -> tuple[Array, IntArray, int | IntArray | None]:
    """A request's points, a count for each, and its `first`."""
    if not isinstance(request, Request):
        raise RunError(f"a solver must yield a Request, not a {type(request).__name__}")
    points = np.asarray(request.points, dtype=float)
    if points.ndim != 2 or points.shape[1] != dim:
        raise RunError(f"a request needs points of shape (k, {dim}), not {points.shape}")
    counts = np.empty(len(points), dtype=np.int64)
    counts[:] = request.counts
    listed = counts.tolist()
    if not any(listed) or min(listed) < 0:
        raise RunError("a request must ask for at least one call, and no negative count")
    return points, counts, request.first
