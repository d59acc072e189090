"""Says how to get a Python package that a reader lacks, in the way that suits this installation."""

import shlex
import sys
from pathlib import Path

# Modules whose package in pip has another name.
IN_PIP = {"vtkmodules": "vtk"}
IN_DEBIAN = {
    "h5py": "python3-h5py",
    "lxml": "python3-lxml",
    "mrcfile": "python3-mrcfile",
    "nibabel": "python3-nibabel",
    "numpy": "python3-numpy",
    "scipy": "python3-scipy",
    "vtkmodules": "python3-vtk9",
}


def name_missing(error: ImportError, packages: str | None, build_flag: str) -> str:
    """`packages` is voxemi's own folder of packages, which `scripts/build build_flag` fills."""
    module = (error.name or "").partition(".")[0]
    if not module:
        return f"a Python package that reads it is broken ({error}); install that package again"
    package = IN_PIP.get(module, module)
    remedies = []
    if packages and (script := Path(packages).parent.parent / "scripts/build").exists():
        remedies.append(f"`{shlex.quote(str(script))} {build_flag}`")
    if sys.prefix == "/usr":
        # The system's Python takes no packages from pip.
        if module in IN_DEBIAN and Path("/etc/debian_version").exists():
            remedies.append(f"`apt install {IN_DEBIAN[module]}`")
        remedies.append(f"`pip install {package}` and set VOXEMI_PYTHON to that Python")
    else:
        remedies.append(f"`{shlex.quote(sys.executable)} -m pip install {package}`")
    return f"reading it needs the Python package {package} ({error}); run {', or '.join(remedies)}"
