"""Compare what a front claims with the fresh calls at some of its points."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from noisyopt_cli.core.goals.front.pareto import Claims
from noisyopt_cli.core.goals.tails.estimate import Estimator, Z
from noisyopt_cli.core.log import CallLog, Kind

if TYPE_CHECKING:
    from noisyopt_cli.core.goals.front.goal import Front

FALSE_ALARM = 0.01  # the chance that any check contradicts a sound model
NEGLIGIBLE = 0.005  # a miss, in ranges of the front, that contradicts nothing


def checked(goal: "Front", claims: Claims, log: CallLog) -> tuple[Claims, list[dict[str, Any]]]:
    """The claims, with wider intervals where the calls miss them by too much, and each check."""
    estimator, checks, found = Estimator(log, None, goal.scenarios), [], []
    for point, x in enumerate(claims.x):
        rows = log.rows_at(x, Kind.FRESH)
        count = int(np.count_nonzero(~np.isnan(log.values.rows[rows])))
        for column, (name, measure, sign) in enumerate(goal.objectives):
            if not count or not measure.statistics:
                continue
            fresh, value = estimator.overall(measure, rows), claims.values[point, column]
            miss, (low, high) = sign * fresh.mean - value, fresh.interval()
            reach = fresh.mean - low if sign * miss > 0 else high - fresh.mean
            if not np.isnan(noise := claims.noise[point, column]):
                # The model knows the noise far better than a few calls do.
                reach = Z * np.fmax(noise / count**0.5, fresh.stderr)
            claimed = abs((claims.high if miss > 0 else claims.low)[point, column] - value)
            found.append((column, miss, np.hypot(reach, np.nan_to_num(claimed)) / Z))
            check = {"point": point, "objective": name, "calls": count}
            checks.append(check | {"estimate": fresh.mean, "interval": (low, high)})
    if not checks:
        return claims, []
    columns, misses, deviations = map(np.array, zip(*found, strict=True))
    slack = NEGLIGIBLE * np.ptp(claims.values, axis=0) + 1e-6 * np.abs(claims.values).max(axis=0)
    allowed = -ndtri(FALSE_ALARM / 2 / len(checks)) * deviations + slack[columns]
    for check, is_off in zip(checks, np.abs(misses) > allowed, strict=True):
        check["agrees"] = not is_off
    # The variance of the misses beyond twice what the model and the noise account for.
    surplus = np.nan_to_num(misses**2 - 2 * deviations**2 - (slack[columns] / 10) ** 2, neginf=0.0)
    sums, counts = (np.bincount(columns, each, len(slack)) for each in (surplus, None))
    extra = Z * np.sqrt(sums.clip(min=0) / counts.clip(min=1))
    below, above = (np.hypot(end - claims.values, extra) for end in (claims.low, claims.high))
    return claims._replace(low=claims.values - below, high=claims.values + above), checks
