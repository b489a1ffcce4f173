"""Stores arrays as the files that a scene names, so that a result's `scene.toml` can repeat the run."""

import hashlib
from contextlib import suppress
from pathlib import Path

from ._errors import FileError
from ._values import Reals


class Inputs:
    """The input files of one run. Each is named after its content, so none replaces another's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.is_folder_new = False
        self.new: list[Path] = []

    def write(self, stem: str, suffix: str, text: str) -> str:
        """Stores a text, and gives its path."""
        content = text.encode()
        path = self.folder / f"{stem}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
        try:
            self.is_folder_new |= not self.folder.exists()
            self.folder.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                self.new.append(path)
            elif path.read_bytes() == content:
                return str(path)
            path.write_bytes(content)
        except OSError as error:
            raise FileError(f"cannot write {path}: {error.strerror}; check `out` and the free space") from None
        return str(path)

    def table(self, stem: str, header: str, rows: Reals) -> str:
        """Stores a table of numbers, and gives its path."""
        lines = (",".join(f"{value:.16e}" for value in row) for row in rows.tolist())
        return self.write(stem, ".csv", "\n".join([header, *lines, ""]))

    def withdraw(self) -> None:
        """Removes what was stored for a run that has left no result."""
        scene = self.folder / "scene.toml"
        with suppress(OSError):
            named = scene.read_bytes() if scene.exists() else b""
            for path in self.new:
                if path.name.encode() not in named:
                    path.unlink()
            if self.is_folder_new:
                self.folder.rmdir()
