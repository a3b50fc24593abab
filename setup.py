"""Compiles the kernel, which is every module that imports `cython`, into one optional extension.

They are joined into a single Cython source, so that the C compiler can inline across them and no
.pxd file has to repeat their declarations. Without a C compiler the build still succeeds, and the
same files run interpreted.
"""

import ast
import re
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

JOINED = Path("build/joined/_compiled.py")
IS_KERNEL = re.compile(r"^(import cython$|from cython[ .])", re.MULTILINE)
OWN_IMPORT = re.compile(r"^from (adavaw_cli[\w.]*) import (?:\([^)]*\)|.*)$", re.MULTILINE)
CONSTANT = re.compile(r"^([A-Z_]+) = cython\.declare\([\w.]+, (\d[\d_.e-]*)\)", re.MULTILINE)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "legacy_implicit_noexcept": True,  # functions that can raise say so with @exceptval
}
# Fused multiply-add stays off, so that compiled and interpreted arithmetic round alike. The rest
# change no result, and let loops be vectorised.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
FLAGS *= sys.platform != "win32"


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


def with_literals(text: str) -> str:
    """Cython makes variables of constants, and the C compiler unrolls and folds only literals."""
    values = dict(CONSTANT.findall(text))
    return re.sub(r"\b[A-Z_]+\b", lambda name: values.get(name[0], name[0]), CONSTANT.sub("", text))


JOINED.parent.mkdir(parents=True, exist_ok=True)
JOINED.write_text(with_literals(joined_kernel()), "utf-8")
(extension,) = cythonize(
    Extension("adavaw_cli.native._compiled", [JOINED.as_posix()], extra_compile_args=FLAGS),
    compiler_directives=DIRECTIVES,
)
extension.optional = True
setup(ext_modules=[extension])
