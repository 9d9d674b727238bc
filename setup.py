"""Builds the Cython kernels; everything else is in pyproject.toml."""

import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march=native: a build made on a login node must run on every compute node.
kernels = [
    Extension(
        f"pdfmpi._kernels.{source.stem}",
        [str(source)],
        include_dirs=["cython_ext", numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        depends=[str(header) for header in Path("cython_ext").glob("*.h")],
        # Vectors never cross a library's boundary, so their calling convention does not matter.
        extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-Wno-psabi"],
    )
    for source in sorted(Path("cython_ext").glob("*.pyx"))
]
cores = min(os.cpu_count() or 1, len(kernels))

if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        options={"build_ext": {"parallel": cores}},
        ext_modules=cythonize(
            kernels,
            nthreads=cores,
            build_dir="build/cython",
            include_path=["cython_ext"],
            compiler_directives={
                "language_level": 3,
                "boundscheck": False,
                "wraparound": False,
                "cdivision": True,
            },
        ),
    )
