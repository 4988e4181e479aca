"""A call centre as a SimPy queueing model: three shifts, each with its own agents and queue."""

import numpy as np
import simpy

SHIFT_MINUTES = 240
CALLS_A_MINUTE = (0.5, 1.0, 0.25)  # morning, afternoon, evening
WAGES = (80, 80, 110)  # for one agent and one shift


def day(morning: int, afternoon: int, evening: int, talk_minutes: float, rng) -> dict[str, float]:
    """Simulate one day with this many agents on each shift."""
    agents = (morning, afternoon, evening)
    waits = []
    for count, rate in zip(agents, CALLS_A_MINUTE, strict=True):
        # No draw depends on the agents, so one seed means the same callers under any plan.
        arrivals = rng.uniform(0, SHIFT_MINUTES, rng.poisson(rate * SHIFT_MINUTES))
        waits += shift(count, arrivals, rng.exponential(talk_minutes, len(arrivals)))
    return {
        "cost": float(np.dot(agents, WAGES)),
        "wait": float(np.mean(waits)),
        "prompt": float(np.mean(np.less(waits, 1))),  # the share who wait under a minute
    }


def shift(count: int, arrivals: np.ndarray, talks: np.ndarray) -> list[float]:
    """The minutes that each caller waits. Agents stay until their queue is empty."""
    env = simpy.Environment()
    agents, waits = simpy.Resource(env, capacity=count), []

    def caller(arrival: float, talk: float):
        yield env.timeout(arrival)
        with agents.request() as turn:
            yield turn
            waits.append(env.now - arrival)
            yield env.timeout(talk)

    for arrival, talk in zip(arrivals.tolist(), talks.tolist(), strict=True):
        env.process(caller(arrival, talk))
    env.run()
    return waits
