"""A Spack recipe. It is UNTRIED: no Spack has read it yet. docs/install.md tells how to use it."""
from spack.package import depends_on, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Knotwork(CMakePackage):  # type: ignore[misc]
    """An adaptive isogeometric PDE solver."""

    # There is no public archive, so the sources come from `spack dev-build`.
    has_code = False
    version("0.1.0")

    variant("native", default=False, description="Compile only for the building machine's instruction set")
    variant("slepc", default=True, description="Compute eigenvalues")

    depends_on("c", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi")
    depends_on("petsc@3.18: +mpi +double ~complex +mumps +suite-sparse +hypre")
    depends_on("slepc@3.18:", when="+slepc")
    depends_on("hdf5@1.10.2:")
    depends_on("lapack")
    depends_on("libyaml")
    depends_on("libxml2")
    depends_on("zlib-api")

    def cmake_args(self) -> list[str]:
        return [self.define("KNOTWORK_TESTS", False), self.define_from_variant("KNOTWORK_NATIVE", "native"),
                self.define_from_variant("KNOTWORK_SLEPC", "slepc")]
