"""Builds the simrep wheel, with the binary inside if Go can build it.

pip calls this as a build backend (PEP 517). It needs no other package, so an
install needs no network but for Go's modules. `make dist` runs it as

    simrep_build.py FOLDER VERSION [OS/ARCH BINARY LICENCES]

to wrap a binary that is already built, or to make the wheel that has none.
"""

from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

# A release's tag, such as v1.2.3, takes the place of this.
VERSION = "0.2.0"

METADATA = """\
Metadata-Version: 2.1
Name: simrep
Version: {version}
Summary: Replicate a stochastic simulation until its interval is narrow enough
Requires-Python: >=3.9
Classifier: Typing :: Typed
Requires-Dist: cloudpickle>=2.0
Requires-Dist: numpy>=1.21
Requires-Dist: pandas>=1.3
Provides-Extra: numpy
"""

# The binary is static, so one Linux wheel serves glibc and musl.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}

PROJECT = Path(__file__).resolve().parent.parent
EXECUTABLE = "simrep.exe" if os.name == "nt" else "simrep"

Settings = dict[str, str]


def build_wheel(
    wheel_directory: str,
    config_settings: Settings | None = None,
    metadata_directory: str | None = None,
) -> str:
    files = _package()
    with tempfile.TemporaryDirectory() as scratch:
        binary = Path(scratch, EXECUTABLE)
        if not _build_binary(binary):
            return _write_wheel(wheel_directory, VERSION, "any", files)
        files[f"simrep/bin/{EXECUTABLE}"] = binary.read_bytes()
    return _write_wheel(wheel_directory, VERSION, _this_platform(), files)


def build_editable(
    wheel_directory: str,
    config_settings: Settings | None = None,
    metadata_directory: str | None = None,
) -> str:
    built = _build_binary(PROJECT / "simrep" / "bin" / EXECUTABLE)
    platform = _this_platform() if built else "any"
    files = {"simrep.pth": f"{PROJECT}\n".encode()}
    return _write_wheel(wheel_directory, VERSION, platform, files)


def build_sdist(
    sdist_directory: str, config_settings: Settings | None = None
) -> str:
    """Pack the Python files alone. Their wheel uses the `simrep` on PATH."""
    files = _package()
    for name in "pyproject.toml", "backend/simrep_build.py":
        files[name] = (PROJECT / name).read_bytes()
    files["PKG-INFO"] = METADATA.format(version=VERSION).encode()
    stem = f"simrep-{VERSION}"
    with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(f"{stem}/{name}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return f"{stem}.tar.gz"


def _package() -> dict[str, bytes]:
    paths = [*(PROJECT / "simrep").glob("*.py"), PROJECT / "simrep/py.typed"]
    return {f"simrep/{path.name}": path.read_bytes() for path in sorted(paths)}


def _this_platform() -> str:
    return re.sub(r"[-.]", "_", sysconfig.get_platform())


def _build_binary(target: Path) -> bool:
    """Report whether Go and the sources are here. A failed build raises."""
    checkout = PROJECT.parent.parent.parent
    go = shutil.which("go")
    if go is None or not (checkout / "cmd" / "simrep").is_dir():
        print("simrep: no Go or no sources, so no binary", file=sys.stderr)
        return False
    command = [go, "build", "-trimpath", "-ldflags=-s -w", "-o", str(target)]
    environment = {**os.environ, "CGO_ENABLED": "0"}
    built = subprocess.run(
        [*command, "./cmd/simrep"], cwd=checkout, env=environment
    )
    if built.returncode != 0:
        sys.exit(
            "simrep: Go could not build the binary. Mend what it reports, or "
            "install a release's wheel, which has the binary inside"
        )
    return True


def _write_wheel(
    folder: str, version: str, platforms: str, files: dict[str, bytes]
) -> str:
    info = f"simrep-{version}.dist-info"
    pure = platforms == "any"
    lines = ["Wheel-Version: 1.0", "Generator: simrep_build"]
    lines.append(f"Root-Is-Purelib: {str(pure).lower()}")
    lines += [f"Tag: py3-none-{tag}" for tag in platforms.split(".")]
    files[f"{info}/WHEEL"] = "\n".join([*lines, ""]).encode()
    files[f"{info}/METADATA"] = METADATA.format(version=version).encode()
    if not pure:  # without a binary, the command would hide the one on PATH
        script = b"[console_scripts]\nsimrep = simrep._binary:main\n"
        files[f"{info}/entry_points.txt"] = script
    record = [_record(name, content) for name, content in files.items()]
    record.append(f"{info}/RECORD,,\n")
    files[f"{info}/RECORD"] = "".join(record).encode()

    wheel = f"simrep-{version}-py3-none-{platforms}.whl"
    with zipfile.ZipFile(Path(folder, wheel), "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            runs = name.startswith("simrep/bin/simrep")
            member.create_system = 3  # Unix, so that the mode counts
            member.external_attr = (0o100755 if runs else 0o100644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return wheel


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest())
    return f"{name},sha256={digest.decode().rstrip('=')},{len(content)}\n"


def main(folder: str, described: str, *built: str) -> None:
    release = re.fullmatch(r"v?(\d+\.\d+\.\d+)", described)
    files, platforms = _package(), "any"
    if built:
        platform, binary, licences = built
        if platform not in PLATFORM_TAGS:
            print(f"there is no wheel for {platform}", file=sys.stderr)
            return
        platforms = PLATFORM_TAGS[platform]
        for path in Path(binary), Path(licences):
            files[f"simrep/bin/{path.name}"] = path.read_bytes()
    _write_wheel(folder, release[1] if release else VERSION, platforms, files)


if __name__ == "__main__":
    main(*sys.argv[1:])
