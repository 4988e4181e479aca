"""Record with which packages a folder's results were made."""

import platform
from importlib import metadata

from noisyopt_cli import __version__
from noisyopt_cli.storage.store import Store

PACKAGES = (
    *(
        "numpy",
        "scipy",
        "joblib",
        "moocore",
        "coco-experiment",
        "optiprofiler",
        "simoptlib",
        "optuna",
        "torch",
        "coco-experiment",
        "optiprofiler",
    ),
    *("PyBADS", "Py-BOBYQA", "cma", "PyNomadBBO", "optuna", "torch"),
)


def record_versions(store: Store) -> None:
    """Write the versions of Python and of the packages that results depend on."""
    versions = {"noisyopt": __version__, "python": platform.python_version()}
    for package in PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    store.set_versions(versions)
