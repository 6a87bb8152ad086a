"""A built folder: `robot.json`, the binding, and a record and a library for each kernel.

Every file is checked against a digest before it is used, since a damaged library could crash the
interpreter or, worse, run.
"""

from __future__ import annotations

import ctypes
import importlib
import importlib.machinery
import importlib.util
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from symgen.errors import BuildError
from symgen.files import digest
from symgen.runtime.machine import check_machine
from symgen.runtime.records import (
    FORMAT,
    KernelRecord,
    Manifest,
    upgraded_binding,
    upgraded_manifest,
    upgraded_record,
)

MANIFEST = "robot.json"
ENTRY_POINTS = ("prepare", "one", "many", "start", "locate")
_bindings: dict[str, Any] = {}


class DamagedError(BuildError):
    """A file of a built folder is missing, or is not what was written."""


@dataclass(frozen=True)
class Library:
    """A loaded kernel: its record, its functions' addresses, and the class that calls them."""

    record: KernelRecord
    addresses: list[int]
    binding: Any


def sealed(record: Mapping[str, Any]) -> str:
    """A record as JSON, with a checksum."""
    return json.dumps({**record} | {"checksum": digest(json.dumps(record))}) + "\n"


def library_name(stem: str, content: bytes) -> str:
    """A process cannot load a name twice, so the name changes with the content."""
    return f"{stem}-{digest(content)}.so"


class Folder:
    """A folder to ship. All of it is loaded at once, so that it may change or go afterwards."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = self.read_manifest()
        self._libraries: dict[str, Library] = {}
        for name in self.manifest["kernels"]:
            self.library(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self.path, self.manifest["key"])

    def library(self, name: str) -> Library:
        if name not in self._libraries:
            if obstacle := self.manifest["obstacles"].get(name):
                raise BuildError(f"'{self.manifest['name']}' has no {name}: {obstacle}")
            self._libraries[name] = self.provide(name)
        return self._libraries[name]

    def declaring(self, contacts: Mapping[str, str]) -> Folder:
        """This folder if it declares these contacts; or else one in the cache that does."""
        twins = vars(self).setdefault("_twins", [])
        for folder in (self, *twins[::-1]):
            if contacts.items() <= folder.manifest["contacts"].items():
                return folder
        # Only now is the generator needed, so that a robot which declares them does without.
        building = importlib.import_module("symgen.building.cached_folder")
        known = twins[-1] if twins else self
        twins.append(
            twin := building.with_contacts(self, known.manifest["contacts"] | {**contacts})
        )
        return cast(Folder, twin)

    def loaded(self) -> list[str]:
        return list(self._libraries)

    def provide(self, name: str) -> Library:
        if name not in self.manifest["kernels"]:
            raise BuildError(
                f"{self.path} was built without {name}. Build it again with that among its kernels."
            )
        return self.open_library(name)

    def read_manifest(self) -> Manifest:
        manifest = self._parse(MANIFEST)
        if manifest.get("format", FORMAT) not in range(1, FORMAT + 1):
            raise BuildError(
                f"{self.path} has format {manifest['format']}, and this symgen reads formats "
                f"up to {FORMAT}. Upgrade symgen, or build it again."
            )
        check_machine(self.path, manifest.get("python", ""), manifest.get("cpu", ""))
        return upgraded_manifest(self._checked(MANIFEST, manifest))

    def read_record(self, name: str) -> dict[str, Any]:
        """A kernel's record, with the names and digests of its files."""
        return self._checked(f"{name}.json", self._parse(f"{name}.json"))

    def open_library(self, name: str) -> Library:
        record = self.read_record(name)
        if (record["key"], record["name"]) != (self.manifest["key"], name.partition("-")[0]):
            raise self._damaged(f"{name}.json", "belongs to another build")
        try:
            library = ctypes.CDLL(self._verified(record["library"]))
            binding = self._binding(record["binding"])
        except (OSError, ImportError) as error:
            raise BuildError(f"{self.path} cannot be loaded: {error}. Build it here.") from None
        functions = [getattr(library, f"symgen_{role}", None) for role in ENTRY_POINTS]
        addresses = [
            ctypes.cast(function or 0, ctypes.c_void_p).value or 0 for function in functions
        ]
        binding = upgraded_binding(binding) if self.manifest["format"] == 1 else binding
        return Library(upgraded_record(record), addresses, binding)

    def _binding(self, name: str) -> Any:
        path = self._verified(name)
        if name not in _bindings:
            loader = importlib.machinery.ExtensionFileLoader("symgen.runtime.binding", path)
            spec = importlib.machinery.ModuleSpec(loader.name, loader, origin=path)
            module = importlib.util.module_from_spec(spec)
            loader.exec_module(module)
            _bindings[name] = module.Kernel
        return _bindings[name]

    def _read(self, name: str) -> bytes:
        try:
            return (self.path / name).read_bytes()
        except OSError as error:
            raise self._damaged(name, f"cannot be read ({error.strerror})") from None

    def _parse(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._read(name)))
        except (ValueError, TypeError, RecursionError):
            raise self._damaged(name) from None

    def _checked(self, name: str, record: dict[str, Any]) -> dict[str, Any]:
        if record.pop("checksum", None) != digest(json.dumps(record)):
            raise self._damaged(name)
        return record

    def _verified(self, name: str) -> str:
        if library_name(name.rpartition("-")[0], self._read(name)) != name:
            raise self._damaged(name)
        return str(self.path / name)

    def _damaged(self, name: str, how: str = "is damaged") -> DamagedError:
        return DamagedError(f"{self.path / name} {how}. Build the folder again.")


def _reopened(path: Path, key: str) -> Folder:
    folder = Folder(path)
    if folder.manifest["key"] != key:
        raise BuildError(f"{path} now holds another build than the one that was pickled")
    return folder
