"""The headers of a table of calls: those that we write, and finding them in a user's table."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from noisyopt_cli.core.errors import InputError

OWN_COLUMNS = ("call", "seed", "value", "failure")
TIME = re.compile(
    r"(t|times?|(time ?)?steps?|ticks?|seconds?|minutes?|hours?|days?|weeks?|months?|years?)"
    r" ?([(\[].*[)\]])?|time[ /]+([mnu]?s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days|years)"
)
# What Optuna, Ray Tune, MLflow and scikit-learn put before a name, in `folded` form.
PREFIXES = {
    "variable": re.compile(r"\A(?:params?[ ./]|config[ ./](?:.*/)?)"),
    "metric": re.compile(r"\A(?:user ?attr(?:s|ibute)|values|metrics)[ ./]"),
}


def distinct(name: str, role: str, taken: set[str]) -> str:
    """Take a name, with its role added if it is taken already."""
    while name in taken:
        name += f" ({role})"
    taken.add(name)
    return name


def call_header(labels: Sequence[str], metrics: Sequence[str], scenario: bool = False) -> list[str]:
    """Distinct headers for calls."""
    first = ["call", "seed", *["scenario"] * scenario]
    taken = {*OWN_COLUMNS, *first}
    variables = [distinct(label, "variable", taken) for label in labels]
    others = [distinct(name, "metric", taken) for name in metrics]
    return [*first, *variables, "value", "failure", *others]


def tidy(cell: str) -> str:
    """A cell without padding, or the apostrophe that keeps a spreadsheet from evaluating it."""
    return cell.replace("\ufeff", "").replace("\u200b", "").strip().removeprefix("'")


def folded(cell: str) -> str:
    """A name without regard to letter case, or to how its words are joined."""
    return re.sub(
        r"(?<=\w)[\s_-]+(?=\w)", " ", unicodedata.normalize("NFKC", tidy(cell)).casefold()
    )


def is_time(name: str) -> bool:
    """Whether a header is a usual one for the time of a series, perhaps with a unit."""
    return bool(TIME.fullmatch(folded(name))) and tidy(name)[:2].strip() != "T"  # a temperature


FORMS: tuple[Callable[[str], str], ...] = (str, tidy, folded)  # ever more lenient


class Header:
    """A row of headers, from which each column can be claimed once."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.unclaimed = dict(enumerate(cells))
        self._forms = [[form(cell) for form in FORMS] for cell in cells]

    def claim(self, names: Sequence[str], role: str = "") -> dict[str, int]:
        """The columns of those names that have one. Exact spellings go first."""
        found: dict[str, int] = {}
        for suffix in (f" ({role})", "") if role else ("",):
            for level, form in enumerate(FORMS):
                cells = {at: forms[level] for at, forms in enumerate(self._forms)}
                self._claim({name: form(name + suffix) for name in names}, cells, found)
        if role:
            cells = {at: PREFIXES[role].sub("", forms[-1]) for at, forms in enumerate(self._forms)}
            self._claim({name: folded(name) for name in names}, cells, found)
        return found

    def _claim(self, wanted: dict[str, str], cells: dict[int, str], found: dict[str, int]) -> None:
        for name, spelling in wanted.items():
            matches = [at for at in self.unclaimed if cells[at] == spelling]
            if matches and name not in found:
                if len(matches) > 1:
                    places = " and ".join(str(index + 1) for index in matches)
                    raise InputError(f"columns {places} are each called {name!r}; keep one")
                found[name] = matches[0]
                del self.unclaimed[matches[0]]

    def claim_variables(self, labels: Sequence[str]) -> dict[str, int]:
        """As `claim`; unnamed variables may also be x0, x1, ..., or x1 to xn, or a lone x."""
        spellings = [list(labels)]
        if labels[0] == "x[0]":
            spellings += [[f"x{i + first}" for i in range(len(labels))] for first in (0, 1)]
            spellings += [["x"]] * (len(labels) == 1)
        present = {forms[-1].removesuffix(" (variable)") for forms in self._forms}
        present |= {PREFIXES["variable"].sub("", name) for name in present}
        names = max(spellings, key=lambda names: len(present & set(map(folded, names))))
        found = self.claim(names, "variable")
        return {
            label: found[name] for label, name in zip(labels, names, strict=True) if name in found
        }
