"""Every worker must run the client's release, or its answers would differ in silence.

The functions that go to workers are nested, so that they travel whole and need no package there.
"""

from collections.abc import Callable, Mapping
from typing import Any

from pdsc_jax.errors import RunError, listed


def reporter() -> Callable[[], str]:
    def release() -> str:
        """The version, and a digest of the code, as builds between releases share a version."""
        import hashlib
        import importlib
        from pathlib import Path

        try:
            package = importlib.import_module("pdsc_jax")
        except ImportError:
            return ""
        if not package.__file__:  # a folder of that name
            return ""
        if "_release" not in vars(package):
            digest, root = hashlib.sha256(), Path(package.__file__).parent
            for path in sorted(root.rglob("*.py"), key=Path.as_posix):
                digest.update(path.read_bytes().replace(b"\r", b""))
            vars(package)["_release"] = f"{package.__version__} ({digest.hexdigest()[:8]})"
        return str(vars(package)["_release"])

    return release


def own() -> str:
    return reporter()()


def guarded_task(expected: str) -> Callable[[bytes, str, int], Any]:
    """It gives a part, or else the worker's address and release."""
    release = reporter()

    def task(job: bytes, token: str, number: int) -> Any:
        if (found := release()) != expected:
            from distributed import get_worker

            return {get_worker().address: found}
        from pdsc_jax.run.sent import solve_sent

        return solve_sent(job, token, number)

    return task


def check(workers: Mapping[str, str], expected: str) -> None:
    if others := {address: found for address, found in workers.items() if found != expected}:
        described = (
            f"{address} has {f'release {found}' if found else 'no pdsc-jax'}"
            for address, found in others.items()
        )
        raise RunError(
            f"Every Dask worker needs release {expected} of pdsc-jax, but {listed(described, 3)}. "
            "Install it there, and start those workers again."
        )
