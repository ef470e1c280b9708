"""Builds every Cython module of the package; the rest is in pyproject.toml."""

import os
import re
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("igraph_mds")
# Cython's memoryview runtime is compiled once into this module, instead of into every kernel.
SHARED_RUNTIME = "igraph_mds.native._cyutility"
# Bounds checks and AddressSanitizer, for testing only.
CHECKED = os.environ.get("IGRAPH_MDS_CHECKED") == "1"
# Python's stable ABI, so that one wheel serves Python 3.15 and later.
ABI_MACROS = [("Py_LIMITED_API", "0x030F0000")]
# Each variant has its own directory, because a wheel takes every module that it finds there.
BUILD_DIRECTORY = "build/checked" if CHECKED else "build/release"
# Nearly every kernel includes these, and parsing them takes longer than compiling a small kernel.
PRECOMPILED_HEADERS = "Python.h algorithm atomic cmath ios mutex stdexcept typeinfo vector"

if sys.platform == "win32":
    compile_args, link_args = ["/O2", "/std:c++17"], []
else:
    # Without fused multiply-add every instruction set rounds alike, so a seed gives one result.
    compile_args = ["-std=c++17", "-pthread", "-ffp-contract=off", "-fno-trapping-math"]
    link_args = ["-pthread"]
    if CHECKED:
        compile_args += ["-O1", "-g1", "-fsanitize=address", "-D_GLIBCXX_ASSERTIONS"]
        link_args += ["-fsanitize=address"]
    else:
        compile_args += ["-O3", "-g0"]


def find_dependencies(source: Path) -> set[Path]:
    """The package's headers and ``.pxd`` files that a source uses, directly or through others."""
    found: set[Path] = set()
    pending = [source, source.with_suffix(".pxd")]
    while pending:
        if (path := pending.pop()) in found or not path.exists():
            continue
        found.add(path)
        text = path.read_text("utf-8")
        pending += map(Path, re.findall(r'"(igraph_mds/[\w/]+\.h)"', text))
        for module in re.findall(r"from (igraph_mds[\w.]+) cimport", text):
            pending.append(Path(*module.split(".")).with_suffix(".pxd"))
    return found - {source}


def get_source_size(source: Path) -> int:
    """Return the bytes of a source and its dependencies, as an estimate of its compile time."""
    return sum(path.stat().st_size for path in {source, *find_dependencies(source)})


def create_extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        include_dirs=["."],
        depends=sorted(path.as_posix() for path in find_dependencies(source)),
        extra_compile_args=compile_args,
        extra_link_args=link_args,
        define_macros=ABI_MACROS,
        py_limited_api=True,
    )


class BuildKernels(build_ext):
    """Compiles the extensions, on Linux with a precompiled header."""

    # An editable build looks up its options, such as "parallel", under this name.
    command_name = "build_ext"

    def build_extensions(self) -> None:
        # On macOS, a build for two architectures at once cannot use a precompiled header.
        if sys.platform == "linux":
            header = self.precompile_header()
            for extension in self.extensions:
                if extension.language == "c++":
                    extension.extra_compile_args = [*compile_args, "-include", str(header)]
        super().build_extensions()

    def precompile_header(self) -> Path:
        """Return the path of a header, for which GCC and Clang load ``<path>.gch`` instead."""
        header = Path(self.build_temp, "precompiled.cpp")
        header.parent.mkdir(parents=True, exist_ok=True)
        header.write_text("".join(f"#include <{name}>\n" for name in PRECOMPILED_HEADERS.split()))
        [output] = self.compiler.compile(
            [str(header)],
            output_dir=self.build_temp,
            macros=ABI_MACROS,
            extra_preargs=["-x", "c++-header"],
            extra_postargs=compile_args,
        )
        Path(output).replace(f"{header}.gch")
        return header

    def copy_extensions_to_source(self) -> None:
        # Python imports a module with a version-specific suffix in preference to a stable-ABI one.
        for stale_module in PACKAGE.rglob("*" + sysconfig.get_config_var("EXT_SUFFIX")):
            stale_module.unlink()
        super().copy_extensions_to_source()


# Cython's workers may import this file again.
if __name__ == "__main__":
    runtime = Extension(
        SHARED_RUNTIME,
        [SHARED_RUNTIME.replace(".", "/") + ".c"],
        extra_compile_args=[] if sys.platform == "win32" else ["-O2", "-g0"],
        define_macros=ABI_MACROS,
        py_limited_api=True,
    )
    # The largest kernels start first, so that the parallel jobs finish at about the same time.
    sources = sorted(PACKAGE.rglob("*.pyx"), key=lambda path: (-get_source_size(path), path))
    setup(
        cmdclass={"build_ext": BuildKernels},
        ext_modules=cythonize(
            [runtime, *map(create_extension, sources)],
            shared_utility_qualified_name=SHARED_RUNTIME,
            build_dir="build/cython-checked" if CHECKED else "build/cython",
            nthreads=os.process_cpu_count() if sys.platform == "linux" else 0,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                # Kernels are internal, so nothing inspects their functions.
                "binding": False,
            },
        ),
        options={
            "build": {"build_base": BUILD_DIRECTORY},
            "bdist_wheel": {"py_limited_api": "cp315"},
            "build_ext": {"parallel": os.process_cpu_count()},
        },
    )
