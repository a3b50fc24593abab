"""Compiles the kernel, which is every module that imports `cython`, into one optional extension.

They are joined into a single Cython source, so that the C compiler can inline across them and no
.pxd file has to repeat their declarations. Without a C compiler the build still succeeds, and the
same files run interpreted. docs/architecture.md lists what is rewritten on the way.

A wheel also gets a stub, which shows type checkers and editors the public functions' keywords.
"""

import ast
import re
import sys
from collections import Counter
from collections.abc import Iterable
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

JOINED = Path("build/joined/_compiled.py")
IS_KERNEL = re.compile(r"^(import cython$|from cython[ .])", re.MULTILINE)
OWN_IMPORT = re.compile(r"^from (adavaw_cli[\w.]*) import (?:\([^)]*\)|.*)$", re.MULTILINE)
CONSTANT = re.compile(r"^([A-Z_]+) = cython\.declare\([\w.]+, (\d[\d_.e-]*)\)", re.MULTILINE)
RECORD = re.compile(r"^class (\w+)\(NamedTuple\):\n(?:(?: .*)?\n)+", re.MULTILINE)
SAVED_FIELD = re.compile(r"^    (\w+): Saved\[(\w+)\]", re.MULTILINE)
RECORDS_CLASS = """
@cython.final
@cython.cclass
class {0}Records:
    items: cython.pointer({0})
    room: Buffer

    def __init__(self):
        self.room = Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def reserve(self, count: Int) -> Int:
        self.room.reserve(count * cython.sizeof({0}) // 8 + 1)
        self.items = cython.cast(cython.pointer({0}), self.room.data)
        return 0

"""
DIRECTIVES = {
    "language_level": 3,
    "binding": False,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "infer_types": True,  # a local variable has the C type of its value, unless it is annotated
    "auto_pickle": False,
    "legacy_implicit_noexcept": True,  # functions that can raise say so with @exceptval
}
# Fused multiply-add stays off, so that compiled and interpreted arithmetic round alike. The rest
# change no result, and let loops be vectorised.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]
FLAGS += ["-fno-math-errno", "-fno-trapping-math"]


def defined_names(text: str) -> set[str]:
    names = set()
    for node in ast.parse(text).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign):
            names.update(each.id for each in ast.walk(node.targets[0]) if hasattr(each, "id"))
    return names


def joined_kernel() -> str:
    """The kernel's modules as one text, each after those that it imports."""
    paths = sorted(Path("adavaw_cli").rglob("*.py"))
    texts = {".".join(path.with_suffix("").parts): path.read_text("utf-8") for path in paths}
    kernel = {name: text for name, text in texts.items() if IS_KERNEL.search(text)}
    counts = Counter(name for text in kernel.values() for name in defined_names(text))
    if twice := [name for name, count in counts.items() if count > 1]:
        sys.exit(f"the kernel shares one namespace, but defines these twice: {', '.join(twice)}")
    imports = {
        name: [other for other in OWN_IMPORT.findall(text) if other in kernel]
        for name, text in kernel.items()
    }
    return "\n".join(
        OWN_IMPORT.sub(lambda match: "" if match[1] in kernel else match[0], kernel[name])
        for name in TopologicalSorter(imports).static_order()
    )


def c_type(name: str) -> str:
    return "cython.double" if name == "float" else name


def with_structs(text: str) -> str:
    """Each NamedTuple becomes a struct, and each `Records[Name]` a class for an array of them."""

    def struct(match: re.Match[str]) -> str:
        fields = re.findall(r"^    (\w+): (\w+)(?:  #.*)?$", match[0], re.MULTILINE)
        members = ", ".join(f"{name}={c_type(kind)}" for name, kind in fields)
        array = RECORDS_CLASS.format(match[1]) if f"Records[{match[1]}]" in text else ""
        return f"{match[1]} = cython.struct({members})\n{array}"

    source = RECORD.sub(
        struct, text.replace("adavaw_cli.native.records", "adavaw_cli.native.buffer")
    )
    source = source.replace("from adavaw_cli.native.buffer import Records\n", "")
    return re.sub(r"\bRecords\[(\w+)\]", r"\1Records", source)


def with_saved_fields(text: str) -> str:
    """Python can reach a field that is `Saved`, and no other."""
    return SAVED_FIELD.sub(
        lambda match: f'    {match[1]} = cython.declare({c_type(match[2])}, visibility="public")',
        text,
    )


def with_literals(text: str) -> str:
    """Cython makes variables of constants, and the C compiler unrolls and folds only literals."""
    values = dict(CONSTANT.findall(text))
    return re.sub(r"\b[A-Z_]+\b", lambda name: values.get(name[0], name[0]), CONSTANT.sub("", text))


def public_stub() -> str:
    """From the declarations in `adavaw_cli.options`, which need only the standard library."""
    sys.path.insert(0, ".")
    from adavaw_cli.options.model import ModelOptions
    from adavaw_cli.options.request import Request

    def keywords(options: Iterable[Any], *left_out: str) -> str:
        plain = {bool: "bool | None", int: "SupportsInt | None", float: "SupportsFloat | None"}
        kinds = {
            each.name: f"Literal{[*each.choices, None]}" if each.choices else plain.get(each.kind)
            for each in options
            if each.name not in left_out
        }
        return ", ".join(f"{name}: {kind or 'Any'} = ..." for name, kind in kinds.items())

    order, model = "order: int | str | None = ...", keywords(ModelOptions.offered(), "order")
    lines = [
        "from typing import Any, Literal, SupportsFloat, SupportsInt",
        "from pandas import DataFrame",
        "from adavaw_cli.api import forecaster",
        "from adavaw_cli.model.assembly import Change as Change",
        "__version__: str",
        "class Forecaster(forecaster.Forecaster):",
        f"    def __init__(self, {order}, *, {model}) -> None: ...",
    ]
    for name in "forecast", "detect", "when", "trend":
        own = keywords(Request.offered(name), "order", "state")
        lines.append(f"def {name}(data: Any, *, {order}, {own}) -> DataFrame: ...")
    return "\n".join(lines) + "\n"


class BuildWithStub(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            Path(self.build_lib, "adavaw_cli", "__init__.pyi").write_text(public_stub(), "utf-8")


JOINED.parent.mkdir(parents=True, exist_ok=True)
JOINED.write_text(with_literals(with_saved_fields(with_structs(joined_kernel()))), "utf-8")
(extension,) = cythonize(
    Extension(
        "adavaw_cli.native._compiled",
        [JOINED.as_posix()],
        extra_compile_args=[] if sys.platform == "win32" else FLAGS,
    ),
    compiler_directives=DIRECTIVES,
)
extension.optional = True
setup(ext_modules=[extension], cmdclass={"build_py": BuildWithStub})
