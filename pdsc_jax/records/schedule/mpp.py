"""MS Project's own files, .mpp and the older .mpx, which MPXJ turns into XML."""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

from pdsc_jax.errors import InputError
from pdsc_jax.records.schedule.limits import MOST_BYTES, check_size
from pdsc_jax.records.schedule.listing import Listing
from pdsc_jax.records.schedule.ms_project import read_ms_project

MOST_SECONDS = 120
_CONVERTER = Path(__file__).with_name("mpp_to_xml.py")
_UNREADABLE = 3  # the converter's exit status, if Java ran
_AS_XML = "in MS Project choose File, Save As, and the type XML Format, which needs no Java."


def read_mpp(path: Path) -> Listing:
    """Java runs in a process of its own: it cannot be stopped or started again inside this one."""
    if not all(map(importlib.util.find_spec, ("mpxj", "jpype"))):
        raise InputError(
            "an .mpp file needs MPXJ and Java. Install a Java runtime, and the extra `mpp` with "
            f"pip install 'pdsc-jax[mpp]'. Or {_AS_XML}"
        )
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch, "project.xml")
        command = [sys.executable, "-P", str(_CONVERTER), str(path.absolute()), str(target)]
        try:
            done = subprocess.run(
                command, capture_output=True, timeout=MOST_SECONDS, cwd=scratch, check=False
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"MPXJ did not read it in {MOST_SECONDS} seconds. Instead, {_AS_XML}"
            ) from None
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        if done.returncode == _UNREADABLE:
            raise InputError(
                f"it cannot be read as an MS Project file ({cause}). If it has a password or is "
                f"damaged, {_AS_XML}"
            )
        if done.returncode:
            raise InputError(
                f"an .mpp file needs Java, which did not start ({cause}). Install a Java runtime, "
                f"such as OpenJDK 17, or point JAVA_HOME at one. Or {_AS_XML}"
            )
        check_size(target.stat().st_size, MOST_BYTES, "bytes as XML")
        listing = read_ms_project(target.read_bytes(), None)
    listing.format = "MS Project"
    return listing
