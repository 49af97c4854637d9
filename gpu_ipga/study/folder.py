"""A study's folder: its settings, and a file for each finished unit."""

from pathlib import Path
from typing import Any

from gpu_ipga.study.plan import Study, Unit
from gpu_ipga.support.errors import InputError
from gpu_ipga.support.storage import read_versioned_json, write_json
from gpu_ipga.support.versions import versions

FORMAT = 1


class StudyFolder:
    """The folder in which a study saves each finished unit, so that it can be resumed.

    Opening it records the study's settings, or refuses a folder that holds other ones.
    """

    def __init__(self, path: Path, study: Study) -> None:
        self._units, record = path / "units", path / "study.json"
        if record.exists():
            stored = read_versioned_json(record, FORMAT, "study").get("settings", {})
            if differences := _differences(stored, study.identity()):
                raise InputError(
                    f"{path} holds a study with other settings ({'; '.join(differences[:3])}). "
                    "Use those settings to go on with it, or choose another out folder."
                )
        elif self._units.exists():
            raise InputError(f"{path} has units but no study.json. Choose another out folder.")
        else:
            content = {"format": FORMAT, "settings": study.identity(), "versions": versions()}
            write_json(record, content)
        self._units.mkdir(exist_ok=True)

    def has(self, unit: Unit) -> bool:
        return self._file(unit).exists()

    def save(self, unit: Unit, result: dict[str, Any]) -> None:
        write_json(self._file(unit), {"format": FORMAT, **result})

    def load(self, unit: Unit) -> dict[str, Any]:
        return read_versioned_json(self._file(unit), FORMAT, "study unit")

    def _file(self, unit: Unit) -> Path:
        return self._units / f"{unit.key}.json"


def _differences(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """Return a phrase for each wanted setting that differs from the stored one."""
    found = []
    for key, value in wanted.items():
        if isinstance(value, dict):
            found += _differences(stored.get(key, {}), value)
        elif stored.get(key) != value:
            found.append(f"{key} was {stored.get(key)}, and is now {value}")
    return found
