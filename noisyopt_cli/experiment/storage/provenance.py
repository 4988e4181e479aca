"""Record in an output folder what was run, and with which packages."""

import dataclasses
import json
import platform
from importlib import metadata
from typing import Any

import yaml

from noisyopt_cli import __version__
from noisyopt_cli.experiment.config.plan import Plan
from noisyopt_cli.storage.store import Store, to_json

CONFIG_NAME = "resolved-config.yaml"
PACKAGES = ("numpy", "scipy", "joblib", "PyBADS", "Py-BOBYQA", "cma", "PyNomadBBO", "simoptlib")


def record_provenance(store: Store, plan: Plan) -> None:
    """Write the config with its overrides and every default, and the package versions."""
    resolved: dict[str, Any] = dataclasses.asdict(plan.config) | {
        "name": plan.name,
        "algorithms": [{"label": each.label, **each.description} for each in plan.algorithms],
    }
    given = json.loads(
        to_json({key: value for key, value in resolved.items() if value is not None})
    )
    store.write_text(
        CONFIG_NAME,
        yaml.safe_dump(given, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
    record_versions(store)


def record_versions(store: Store) -> None:
    """Write the versions of Python and of the packages that results depend on."""
    versions = {"noisyopt": __version__, "python": platform.python_version()}
    for package in PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    store.set_meta(versions=versions)
    store.write_text("versions.json", json.dumps(versions, indent=2) + "\n")
