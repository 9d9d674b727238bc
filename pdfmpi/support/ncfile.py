"""Our netCDF files. They pass through memory whole, so HDF5 never locks or half-writes one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.support import atomic


@dataclass(frozen=True)
class Format:
    name: str
    version: int
    kind: str  # what messages call such a file
    maker: str  # the cure for a file of another kind

    @contextmanager
    def writing(self, path: Path, title: str) -> Iterator[netCDF4.Dataset]:
        file = netCDF4.Dataset(path.name, "w", format="NETCDF4", memory=2**16)
        try:
            version = np.int32(self.version)
            file.setncatts({"title": title, "format": self.name, "format_version": version})
            yield file
        finally:
            content = file.close()
        atomic.write(path, content)

    @contextmanager
    def reading(self, path: Path) -> Iterator[netCDF4.Dataset]:
        foreign = InputError(f"{path} is not a pdfmpi {self.kind}. {self.maker}")
        try:
            with path.open("rb") as handle:
                if handle.read(4) != b"\x89HDF":
                    raise foreign
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. {self.maker}") from None
        try:
            with netCDF4.Dataset("memory.nc", memory=content) as file:
                if str(getattr(file, "format", "")) != self.name:
                    raise foreign
                if file.format_version > self.version:
                    raise InputError(
                        f"{path} has format version {file.format_version}, and this pdfmpi reads "
                        f"up to {self.version}. Upgrade pdfmpi."
                    )
                file.set_auto_mask(False)
                yield file
        except (OSError, RuntimeError, AttributeError, LookupError, ValueError) as error:
            raise InputError(
                f"{path} is damaged or cut short ({error}). Restore it, or run again with --force."
            ) from None
