"""A folder in the cache, which compiles each kernel when it is first asked for."""

from __future__ import annotations

import gc
import json
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symgen.backends.c.kernel import CKernel
from symgen.backends.c.native import binding_source, kernel_sources, root_sources
from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import DOUBLE
from symgen.backends.c.x86 import assembler_for
from symgen.errors import BuildError, SymgenWarning, warn, within_memory
from symgen.files import cache_folder, digest, write_atomically
from symgen.mechanism.description import Mechanism
from symgen.multibody.options import Options
from symgen.progress import counted, stage
from symgen.runtime.folder import MANIFEST, Folder, Library, library_name, sealed
from symgen.runtime.machine import core_count, python_abi, supported_cpus
from symgen.runtime.records import FORMAT, Manifest
from symgen.templating import template_folder
from symgen.toolchain.compiler import find_compiler, identity, own_flags
from symgen.toolchain.jobs import Jobs
from symgen.toolchain.libraries import compile_binding, compile_kernel

if TYPE_CHECKING:
    from symgen.ir.program import Program
    from symgen.multibody.derivation import Derivation

GENERATOR = (
    "assembly", "backends", "building", "ir", "kernels", "mechanism", "multibody", "toolchain",
)  # fmt: skip


@cache
def generator_digest() -> str:
    """Changes with any source that could change a kernel."""
    package = Path(__file__).parent.parent
    paths = [path for name in GENERATOR for path in (package / name).rglob("*.py")]
    paths += [package / f"{name}.py" for name in ("coordinates", "inertia", "rotations")]
    paths += [path for name in ("c", "native") for path in (template_folder() / name).glob("*.j2")]
    return digest("".join(sorted(digest(path.read_bytes()) for path in paths)))


class CachedFolder(Folder):
    """Files are whole or absent, and a kernel's record comes last. So builds may run side by side
    or be killed, and whatever fails its check is made again."""

    def __init__(self, mechanism: Mechanism, options: Options, cpu: str) -> None:
        self._mechanism, self._options, self._cpu = mechanism, options, cpu
        self._derived: Derivation | None = None
        self._lock = threading.RLock()
        self._libraries = {}
        self.programs: dict[str, tuple[Program, list[str]]] = {}  # users' own, and their arguments
        self._c_root = cache(lambda root: CRoot(root, DOUBLE, assembler=assembler_for(cpu, True)))
        recipe = [mechanism.to_dict(), repr(options), generator_digest(), own_flags()]
        self._key = digest(json.dumps([*recipe, identity(find_compiler()), cpu, python_abi()]))
        self.path = cache_folder() / "robots" / self._key
        try:
            self.manifest = self.read_manifest()
        except BuildError:
            with _building(), stage(f"{mechanism.name}: deriving"):
                self.manifest = self._write_manifest()
        for doubt in self.manifest["warnings"]:
            warn(doubt)

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopened, (self.manifest["description"], self._options, self._cpu)

    def provide(self, name: str) -> Library:
        self.have_ready([name])
        return self._libraries[name]

    def have_ready(self, names: Iterable[str]) -> None:
        with self._lock:
            missing = [name for name in names if not self._opens(name)]
            if missing:
                with _building(), stage(self._mechanism.name):
                    self._compile(missing)
                self._libraries |= {name: self.open_library(name) for name in missing}

    def have_program(self, name: str, program: Program, arguments: list[str]) -> None:
        """Have a user's own kernel ready. Its name ends in a dash and the program's digest."""
        self.programs[name] = program, arguments
        self.have_ready([name])

    @contextmanager
    def deriving(self) -> Iterator[Derivation]:
        with self._lock:
            yield self._derivation()[0]

    def serves(self, other: Folder) -> bool:
        """Whether its kernels can take the other's parameters and trackers, but for contacts."""
        ours, theirs = (
            [
                m["description"] | {"contacts": None},
                m["options"],
                m["memory_size"],
                m["parameters"]["base"],
                m["parameters"]["absent"],
            ]
            for m in (self.manifest, other.manifest)
        )
        return ours == theirs

    def files(self, names: list[str]) -> dict[str, str | bytes]:
        """A folder with these kernels, ready to ship. Its manifest comes last."""
        with self._lock, _building():
            files: dict[str, str | bytes] = {"binding.pyx": binding_source()}
            self._libraries = {}
            self.have_ready(names)
            for name in names:
                sums = self.read_record(name)["sources"]
                if any(self._content(file) != sum_ for file, sum_ in sums.items()):
                    self._compile([name])
                record = self.read_record(name)
                needed = [*record["sources"], record["library"], record["binding"]]
                files |= {file: (self.path / file).read_bytes() for file in needed}
                files[f"{record['name']}.json"] = sealed(record)
            own = {p.name: p.summary for p, _ in (self.programs[n] for n in names if "-" in n)}
            kernels = [name.partition("-")[0] for name in names]
            manifest = {
                **self.manifest,
                "kernels": kernels,
                "methods": self.manifest["methods"] | own,
            }
            return files | {MANIFEST: sealed(manifest)}

    def _content(self, file: str) -> str:
        return digest((self.path / file).read_bytes()) if (self.path / file).is_file() else ""

    def _opens(self, name: str) -> bool:
        if name not in self._libraries:
            with suppress(BuildError):
                self._libraries[name] = self.open_library(name)
        return name in self._libraries

    def _derivation(self) -> tuple[Derivation, list[str]]:
        """The derivation, and its warnings if it is new. A cached build repeats those."""
        from symgen.multibody.derivation import Derivation  # SciPy is slow to import

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SymgenWarning)
            if self._derived is None:
                self._derived = Derivation(self._mechanism, self._options)
        return self._derived, [str(w.message) for w in caught if w.category is SymgenWarning]

    def _write_manifest(self) -> Manifest:
        from symgen.building.manifest import describe_robot

        derivation, doubts = self._derivation()
        doubts += filter(None, [derivation.dynamics.reduction.doubt])
        manifest = {"format": FORMAT, "python": python_abi(), "cpu": self._cpu, "key": self._key}
        manifest |= {**describe_robot(derivation), "warnings": doubts}
        self.path.mkdir(parents=True, exist_ok=True)
        write_atomically(self.path / MANIFEST, sealed(manifest))
        return self.read_manifest()

    def _compile(self, names: list[str]) -> None:
        """Each kernel compiles while the next is derived."""
        from symgen.building.manifest import describe_kernel
        from symgen.ir.passes import optimized
        from symgen.kernels import KERNELS, program
        from symgen.kernels.builder import TUNED

        self.path.mkdir(parents=True, exist_ok=True)
        with Jobs(core_count() + 1) as pool:  # one more, for the binding
            binding = pool.submit(compile_binding, binding_source())
            derivation, jobs = self._derivation()[0], []
            if any(name in KERNELS and KERNELS[name].locates for name in names):
                early = root_sources([self._c_root(derivation.from_coordinates)])
                pool.submit(compile_kernel, early, self._cpu)  # kernels find its objects cached
            for name in counted(names, "deriving kernels"):
                own, arguments = self.programs.get(name, (None, None))
                steps = optimized(own) if own else program(derivation, name)
                assembler = assembler_for(self._cpu, tuned=name in TUNED or own is not None)
                kernel = CKernel(steps, c_root=self._c_root, assembler=assembler)
                record: dict[str, Any] = {**describe_kernel(derivation, steps, kernel)}
                if arguments:  # C may know them by other names
                    record["arguments"] = dict(
                        zip(arguments, record["arguments"].values(), strict=True)
                    )
                sources = kernel_sources(kernel, self._mechanism.name)
                library = pool.submit(compile_kernel, sources, self._cpu)
                jobs.append((name, record, sources, library))
                del steps, kernel
                gc.collect(0)  # their graphs, which are all young
            for name, record, sources, library in counted(jobs, "compiling kernels"):
                with stage(record["name"]):
                    self._store(name, record, sources, library.result(), binding.result())

    def _store(
        self,
        name: str,
        record: dict[str, Any],
        sources: dict[str, str],
        library: bytes,
        binding: bytes,
    ) -> None:
        record["sources"] = {file: digest(text) for file, text in sources.items()}
        record["library"] = library_name(record["name"], library)
        record["binding"] = library_name("binding", binding)
        files: dict[str, str | bytes] = {record["library"]: library, record["binding"]: binding}
        files |= sources
        files[f"{name}.json"] = sealed(record | {"key": self._key})
        for file, whole in files.items():
            write_atomically(self.path / file, whole)


@contextmanager
def _building() -> Iterator[None]:
    """Python's collector is paused: it would spend a third of the time going over live nodes."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        with within_memory("building", "Build fewer kernels, or a smaller mechanism."):
            yield
    except OSError as error:
        raise BuildError(
            f"cannot write to the cache in {cache_folder()}: {error.strerror}. "
            "Set SYMGEN_CACHE to a folder that can be written."
        ) from None
    finally:
        if collecting:
            gc.enable()


def cached_twin(folder: Folder) -> CachedFolder:
    """A folder that can compile more kernels for the robots of this one."""
    if isinstance(folder, CachedFolder):
        return folder
    manifest = folder.manifest
    twin = _reopened(manifest["description"], Options.of(**manifest["options"]), manifest["cpu"])
    if not twin.serves(folder):
        raise BuildError(f"{folder.path} is from another version of symgen. Build it again.")
    return twin


def with_contacts(folder: Folder, contacts: dict[str, str]) -> CachedFolder:
    """A folder for the same robots, with these contacts declared."""
    manifest = cached_twin(folder).manifest
    description = manifest["description"] | {"contacts": contacts}
    return _reopened(description, Options.of(**manifest["options"]), manifest["cpu"])


def _reopened(description: dict[str, Any], options: Options, cpu: str) -> CachedFolder:
    """A pickle may open on another machine, which then builds for itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SymgenWarning)
        cpus = supported_cpus()
        return CachedFolder(Mechanism(**description), options, cpu if cpu in cpus else cpus[0])
