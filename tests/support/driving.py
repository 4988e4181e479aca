"""Run a solver alone, with no final estimate, on a vectorised function."""

import numpy as np

from noisyopt_cli.core.goals.mean import Mean
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.study.continuing import taken_up


def study_of(solver, space, budget, streams, common=False):
    return taken_up(Setup(solver, Mean(space), budget, streams, common, 0), None)


def driven(simulate, *setup):
    """The finished driver, with the calls that were paid for as `evaluations`."""
    study = study_of(*setup)

    def measure(batch):
        values = simulate(batch.points, batch.seeds)
        return np.where(np.isfinite(values), values, np.nan), {}

    study.run_batches(measure)
    study.job.driver.evaluations = study.log.paid
    return study.job.driver
