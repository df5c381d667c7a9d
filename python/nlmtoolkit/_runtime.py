"""Starts .NET, and makes calls into it behave as Python's own do."""
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import clr_loader
import pythonnet

Result = TypeVar("Result")
_HERE = Path(__file__).parent
_LEAST_RUNTIME = 10


def _has_runtime() -> bool:
    try:
        found = [each.version for each in clr_loader.find_runtimes() if each.name == "Microsoft.NETCore.App"]
    except (RuntimeError, OSError):
        return False
    return any(int(version.split(".")[0]) >= _LEAST_RUNTIME for version in found)


if not _has_runtime():
    raise ImportError(
        f"nlmtoolkit needs the .NET {_LEAST_RUNTIME} runtime: get it from https://dotnet.microsoft.com/download"
    )
pythonnet.load("coreclr", runtime_config=str(_HERE / "runtimeconfig.json"))
for _library in "Kernels", "Engine", "Imaging", "Lab":
    import_module("clr").AddReference(str(_HERE / "lib" / f"NlmToolkit.{_library}"))

System: Any = import_module("System")
Kernels: Any = import_module("NlmToolkit.Kernels")
Engine: Any = import_module("NlmToolkit.Engine")
Imaging: Any = import_module("NlmToolkit.Imaging")
Lab: Any = import_module("NlmToolkit.Lab")

_REFUSALS = System.ArgumentException, System.FormatException, System.NotSupportedException, System.IO.IOException
_worker = ThreadPoolExecutor(1, "nlmtoolkit")


def _translated(work: Callable[[Any], Result], run: Any) -> Result:
    try:
        return work(run)
    except Lab.SettingException as error:
        raise ValueError(f"{error.Key.replace('-', '_')}: {error.Message}") from None
    except _REFUSALS as error:
        raise ValueError(error.Message.removeprefix("-: ")) from None
    except System.OutOfMemoryException:
        raise MemoryError from None


def call(work: Callable[[Any], Result], threads: int | None = None) -> Result:
    """Runs a function of RunOptions. Only the main thread hears Ctrl-C, so that one waits while another works."""
    stop = System.Threading.CancellationTokenSource()

    def with_options(run: Any) -> Result:
        run.Cancellation = stop.Token
        if threads is not None:
            run.Threads = threads
        return work(run)

    if threading.current_thread() is not threading.main_thread():
        return _translated(with_options, Engine.RunOptions())
    running = _worker.submit(_translated, with_options, Engine.RunOptions())
    try:
        # On Windows, only a wait with a limit can be interrupted.
        while not wait([running], timeout=0.1).done:
            pass
    except BaseException:
        stop.Cancel()
        wait([running])
        raise
    return running.result()
