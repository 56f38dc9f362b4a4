"""Describes the hardware and the commit on which a benchmark runs, for its report."""
import os
import pathlib
import platform
import re
import subprocess
import tempfile

from . import programs


def renderer():
    """Returns the GL_RENDERER string, or None if the viewer cannot draw on this machine."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            city = pathlib.Path(folder) / "box.veduta"
            programs.result("build", programs.CASES / "box.city.json", "-o", city)
            return programs.result("view", city, "--headless", "--size", "64x64")["renderer"]
    except (AssertionError, OSError):
        return None


def hardware():
    """Returns the `hardware` object of results.json."""
    model = re.search(r"^model name\s*: (.+)", pathlib.Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    name = renderer()
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "system": f"{platform.freedesktop_os_release()['PRETTY_NAME']}, Linux {platform.release()}",
        "renderer": name,
        "software_rendering": name and bool(re.search("llvmpipe|softpipe|swrast|swiftshader", name, re.IGNORECASE)),
    }


def describe(hardware):
    """Formats the result of hardware() as two lines of text."""
    drawing = (hardware["renderer"] or "No GL") + (", software rendering" if hardware["software_rendering"] else "")
    return (f"{hardware['processor']}, {hardware['cores']} cores, {hardware['memory_bytes'] / 2**30:.0f} GiB; "
            f"{hardware['system']}\n{drawing}; SwiftShader in the browser")


def commit():
    """Returns the commit's hash, followed by `-dirty` if files have changed since, or None outside a repository."""
    try:
        return subprocess.check_output(["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"],
                                       cwd=programs.ROOT, text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return None
