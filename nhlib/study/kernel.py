"""The kernel that `make figures` runs notebooks in."""

from ipykernel.ipkernel import IPythonKernel


class Kernel(IPythonKernel):
    """A kernel that leaves joblib to stop its own processes, which it does at exit.

    joblib's resource trackers ignore SIGTERM. The usual kernel waits for them until it is killed,
    which wastes seconds on every notebook and ends in warnings about leaks.
    """

    def _process_children(self) -> list[object]:
        return []
