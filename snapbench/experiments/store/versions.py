"""What a row depends on besides its setting and seed. Rows of different versions are never mixed."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from snapbench.experiments import trial
from snapbench.experiments.setting import Setting
from snapbench.experiments.store.columns import version_keys
from snapbench.independence import registry as tests
from snapbench.methods import registry as methods


def installed(
    setting: Setting, method_names: Iterable[str], network_files: Mapping[str, str]
) -> dict[str, str]:
    """The versions of the code and files that would run these methods now."""
    shared = {
        "trial_version": trial.VERSION,
        "test_version": tests.resolve(setting.test, setting.backend).version,
    }
    if setting.network and setting.network in network_files:
        content = Path(network_files[setting.network]).read_bytes()
        shared["network_version"] = hashlib.sha256(content).hexdigest()[:16]
    versions: dict[str, str] = {}
    for name in method_names:
        keys = version_keys(setting.network, setting.test, setting.backend, name)
        columns = shared | {"method_version": methods.resolve(name).version}
        versions |= {keys[column]: version for column, version in columns.items()}
    return versions
