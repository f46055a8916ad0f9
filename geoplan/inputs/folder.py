"""The files around a study file, and what there is to say about them."""

import os
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from geoplan.errors import InputError


@dataclass
class StudyFolder:
    """Finds the files that a study names, and collects them with the warnings that reading them gives."""

    study_file: Path
    country: str
    inputs: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def error(self, key: str, problem: str) -> InputError:
        """An error about one key of the study file."""
        return InputError(f"{self.study_file}, {key}: {problem}")

    def find(self, key: str, written: str) -> Path:
        """The file or folder at a path from the study file, even one written on another system."""
        forward = written.replace("\\", "/")
        for spelling in (written, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD"))):
            path = self.study_file.parent / os.path.expanduser(spelling)  # noqa: PTH111 - never raises
            if spelling and os.path.exists(path):  # noqa: PTH110 - never raises
                if path.is_file():
                    self.record(path)
                return path
        raise self.error(key, f'there is no "{written}". A path starts from the folder of the study file.')

    def record(self, path: Path) -> None:
        """Count a file among those that the results rest on."""
        try:
            name = os.path.relpath(path, self.study_file.parent)
        except ValueError:  # on another drive
            name = str(path)
        self.inputs[Path(name).as_posix()] = path.resolve()
