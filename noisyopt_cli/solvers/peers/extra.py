"""Check for the packages that only an extra installs."""

from importlib.util import find_spec

from noisyopt_cli.core.errors import InputError


def require(module: str, title: str, extra: str | None = "peers") -> None:
    """Refuse to go on without `module`, and say how to get it; it may be in no extra."""
    if find_spec(module) is not None:
        return
    if extra is None:
        raise InputError(f"{title} is not installed: run pip install {module}")
    raise InputError(
        f"{title} is not installed; it comes with the {extra} extra: "
        f"run pip install '.[{extra}]' in a clone of the noisyopt repository"
    )
