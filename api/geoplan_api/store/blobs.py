"""Files, kept by the SHA-256 of their content."""

import hashlib
import io
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO

_CHUNK_BYTES = 1 << 20


def flush(path: Path) -> None:
    """Put a file, or the names in a folder, on the disk."""
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class Blobs:
    """A file is whole and on the disk before its hash is given out, and is never changed."""

    def __init__(self, data: Path) -> None:
        self._folder, self.scratch = data / "files", data / "scratch"
        for folder in (self._folder, self.scratch):
            folder.mkdir(parents=True, exist_ok=True)

    def path(self, digest: str) -> Path:
        """Where a file is."""
        return self._folder / digest

    def put(self, content: bytes | IO[bytes]) -> str:
        """Keep a file, and give its hash."""
        source = io.BytesIO(content) if isinstance(content, bytes) else content
        digest = hashlib.sha256()
        with tempfile.TemporaryDirectory(dir=self.scratch) as scratch:
            with (new := Path(scratch) / "new").open("wb") as file:
                while chunk := source.read(_CHUNK_BYTES):
                    digest.update(chunk)
                    file.write(chunk)
            flush(new)
            new.replace(self.path(digest.hexdigest()))
        flush(self._folder)
        return digest.hexdigest()

    def lay_out(self, files: Mapping[str, str], folder: Path) -> None:
        """Copy files into a folder under their names."""
        for name, digest in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.path(digest), folder / name)

    def clear_scratch(self) -> None:
        """Remove what an earlier service left half done."""
        shutil.rmtree(self.scratch)
        self.scratch.mkdir()
