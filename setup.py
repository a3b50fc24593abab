"""Compiles adavaw_cli/core/kernel/ into one optional extension module.

The kernel's files are joined into a single Cython source, so that the C compiler can inline across
them and no .pxd file has to repeat their declarations. Without a C compiler the build still
succeeds, and the same files run interpreted.
"""

import re
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Path("adavaw_cli/core/kernel")
JOINED = Path("build/joined/_compiled.py")
SIBLING_IMPORT = re.compile(r"^from \.(\w+) import (?:\([^)]*\)|.*)$", re.MULTILINE)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "legacy_implicit_noexcept": True,  # functions that can raise say so with @exceptval
}
# Fused multiply-add stays off, so that compiled and interpreted arithmetic round alike.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]


def joined_kernel() -> str:
    """The kernel's modules as one text, each after those that it imports."""
    sources = {path.stem: path.read_text("utf-8") for path in sorted(KERNEL.glob("[a-z]*.py"))}
    imports = {name: SIBLING_IMPORT.findall(text) for name, text in sources.items()}
    order = TopologicalSorter(imports).static_order()
    return "\n".join(SIBLING_IMPORT.sub("", sources[name]) for name in order)


JOINED.parent.mkdir(parents=True, exist_ok=True)
JOINED.write_text(joined_kernel(), "utf-8")
(extension,) = cythonize(
    Extension("adavaw_cli.core._compiled", [JOINED.as_posix()], extra_compile_args=FLAGS),
    compiler_directives=DIRECTIVES,
)
extension.optional = True
setup(ext_modules=[extension])
