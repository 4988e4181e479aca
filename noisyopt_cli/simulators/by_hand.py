"""A simulator that the config does not name: a laboratory, a colleague, a queue of one's own."""

from dataclasses import dataclass
from typing import ClassVar

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.problem import UserProblem


@dataclass(frozen=True)
class ByHand(UserProblem):
    """Its calls go out with `noisyopt ask` and come back with `noisyopt tell`."""

    is_callable: ClassVar[bool] = False

    def load(self) -> list[str]:
        raise InputError(
            "it has neither `python` nor `command`; give one, or make its calls yourself with "
            "`noisyopt ask` and `noisyopt tell`"
        )

    def offers_common_streams(self) -> bool:
        return bool(self.simulator.common_random_numbers)
