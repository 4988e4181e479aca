"""The explanation of an answer in words: a few lines for a terminal, and tables for a page."""

import math
import textwrap
from typing import Any

from tabulate import tabulate

from noisyopt_cli.report.document import Document, Entry, Number, Table
from noisyopt_cli.report.text import MOST_DIGITS, as_typed

Plain = dict[str, Any]

DIGITS = 2  # of a loss or a gain, none of which is known better
SHOWN_VARIABLES, SHOWN_CONSTRAINTS = 6, 4
WIDTH = 80
ROUNDING = 1e-8  # of the negligible loss


def explanation_text(outcome: Plain) -> str:
    """Names must be printable already."""
    explanation = outcome["explanation"]
    if explanation["withheld"]:
        return _wrapped(_withheld(outcome))
    variables, held = explanation["variables"], explanation["constraints"]
    rows = [
        (each["name"], _share(each), _within(outcome, each)) for each in variables[:SHOWN_VARIABLES]
    ]
    loss = _number(explanation["negligible"])
    table = tabulate(rows, tablefmt="plain", disable_numparse=True, maxcolwidths=[30, None, 38])
    lines = [
        f"Each variable's share of the effect, and its range for a loss under {loss}:",
        textwrap.indent(table, "  "),
        *_more(len(variables) - SHOWN_VARIABLES),
        *(
            _wrapped(
                f"Held by {each['text']}: loosening it by {_number(each['by'])} would gain "
                + (f"about {_number(each['gain'])}." if _is_clear(each) else "nothing clear.")
            )
            for each in held[:SHOWN_CONSTRAINTS]
        ),
        *_more(len(held) - SHOWN_CONSTRAINTS),
        _wrapped(_going_on(outcome)),
    ]
    return "\n".join(lines)


def explanation_document(outcome: Plain) -> Document:
    """All of it."""
    explanation = outcome["explanation"]
    if explanation["withheld"]:
        return Document("Explanation", _withheld(outcome), [])
    rows: list[list[Entry]] = [
        [
            each["name"],
            Number(_share(each)),
            Number(_number(each["effect"]) if each["effect"] else "-"),
            _within(outcome, each),
        ]
        for each in explanation["variables"]
    ]
    caption = (
        "The effect is the change in the objective when a variable alone moves by its initial "
        "radius, or to another choice. Within its range it loses under "
        f"{_number(explanation['negligible'])} and breaks no constraint, while the others stay."
    )
    notes = []
    if len(rows) < len(outcome["variables"]):
        notes.append("A variable that is not listed is fixed, or follows from an equality.")
    header = ["variable", "share", "effect", "negligible loss"]
    tables = [Table("Which variables matter", header, rows, caption=caption, notes=notes)]
    if held := explanation["constraints"]:
        rows = [
            [
                each["text"],
                Number(_number(each["by"])),
                Number(_number(each["gain"]), _stderr(each)),
            ]
            for each in held
        ]
        header = ["bound or constraint", "loosened by", "gain (standard error)"]
        caption = "Each gain lies beyond where calls were allowed or aimed, so it is a forecast."
        tables.append(Table("What holds the answer", header, rows, caption=caption))
    free = [] if held else ["The model sees no bound or inequality that holds the answer."]
    return Document("Explanation", _going_on(outcome), tables, free)


def _withheld(outcome: Plain) -> str:
    advice = "More calls" if outcome["feasible"] else "Looser limits or bounds, or more calls,"
    return (
        f"No ranges or gap bound are given, as {outcome['explanation']['withheld']}. The value and "
        f"its interval do not rest on a model. {advice} may help."
    )


def _going_on(outcome: Plain) -> str:
    bound, explanation = outcome["gap_bound"], outcome["explanation"]
    if bound is None:
        reason = explanation.get("no_gap_bound", "the search has not settled")
        gap = f"There is no gap bound, as {reason}."
    elif bound < ROUNDING * explanation["negligible"]:
        return "The model sees nothing left to gain in this basin."
    else:
        gap = (
            f"The best point of this basin may be up to {_number(bound)} better (a bound that "
            "holds 9 times in 10)."
        )
    if (gain := explanation["doubling_gain"]) is None:
        return gap
    return f"{gap} Doubling the budget is likely to gain {_number(gain) if gain else 'nothing'}."


def _share(variable: Plain) -> str:
    share = variable["share"]
    return f"{share:.0%}" if share >= 0.005 else "<1%" if share else "unclear"


def _within(outcome: Plain, variable: Plain) -> str:
    def shown(value: Any, digits: int = 6) -> str:
        typed = as_typed(outcome, variable["name"], value)
        return _exact(typed, digits) if type(typed) in (int, float) else str(typed)

    if "choices" in variable:
        only = "only " * (len(variable["choices"]) == 1)
        return only + ", ".join(map(shown, variable["choices"]))
    low, high = variable["range"]
    if low == high:
        return f"only {shown(low)}"
    # Digits enough to tell the ends apart to a tenth of the range.
    digits = 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low)))
    digits = min(max(digits, 3), MOST_DIGITS)
    return f"{shown(low, digits)} to {shown(high, digits)}"


def _exact(value: float, digits: int) -> str:
    """Whole numbers and the few digits of a step are kept."""
    is_short = isinstance(value, int) or float(f"{value:.6g}") == value
    return f"{value:.15g}" if is_short else _number(value, digits)


def _number(value: float, digits: int = DIGITS) -> str:
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"


def _stderr(constraint: Plain) -> str:
    """Empty where it is far below the gain's last digit."""
    is_telling = constraint["stderr"] > 10.0 ** -(DIGITS + 1) * abs(constraint["gain"])
    return _number(constraint["stderr"]) if is_telling else ""


def _is_clear(constraint: Plain) -> bool:
    return bool(constraint["gain"] > 2 * constraint["stderr"])


def _more(count: int) -> list[str]:
    return [f"  and {count} more, in the HTML report"] if count > 0 else []


def _wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)
