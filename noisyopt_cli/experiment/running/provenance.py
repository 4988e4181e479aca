"""Record in an output folder what was run, and with which packages."""

import dataclasses
import json
from typing import Any

import yaml

from noisyopt_cli.experiment.config.plan import Plan
from noisyopt_cli.storage.store import Store, to_json
from noisyopt_cli.storage.versions import record_versions

CONFIG_NAME = "resolved-config.yaml"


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
