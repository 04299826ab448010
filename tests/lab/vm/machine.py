# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's own kernel under QEMU, with this machine's files as its root.

The root is shared read-only and lies under an overlay in memory, so the guest changes nothing
here. It has no network device. Software emulation is enough.
"""

import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from waybill_lab.process import run

MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay", "veth", "bridge", "vrf", "sch_ingress",
           "cls_bpf", "8021q", "mpls_router", "mpls_iptunnel"]
MODULE_FOLDERS = ["drivers/virtio", "drivers/net/veth.ko", "drivers/net/vrf.ko", "fs/9p",
                  "fs/fscache", "fs/netfs", "fs/overlayfs", "net"]

INIT = """#!/busybox sh
/busybox mkdir /host /memory /top
for module in {modules}; do /busybox insmod /$module.ko; done
/busybox mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
/busybox mount -t tmpfs memory /memory
/busybox mkdir /memory/upper /memory/work
/busybox mount -t overlay -o lowerdir=/host,upperdir=/memory/upper,workdir=/memory/work top /top
for pair in proc:proc sysfs:sys devtmpfs:dev tmpfs:run; do
    /busybox mount -t ${{pair%:*}} none /top/${{pair#*:}}
done
/busybox cp /busybox /job /top/run/
exec /busybox switch_root /top /bin/sh /run/job
"""
JOB = """export PATH=/usr/sbin:/usr/bin:/sbin:/bin
ln -s /proc/self/fd /dev/fd
ln -s /proc/self/fd/0 /dev/stdin
{command}
/run/busybox poweroff -f
"""


def kernel_package():
    depends = run("apt-cache", "depends", "linux-image-amd64", check=False).stdout
    if "linux-image-6.1" not in depends:
        run("apt-get", "update", timeout=600)
        depends = run("apt-cache", "depends", "linux-image-amd64").stdout
    return re.search(r"linux-image-6\.1\S+", depends)[0]


def unpack_kernel(folder):
    """Downloads the package, without installing it, unless an earlier run has."""
    if folder.is_dir():
        return
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as work:
        subprocess.run(["apt-get", "-qq", "-oAPT::Sandbox::User=root", "download",
                        kernel_package()], cwd=work, check=True)
        wanted = ["./boot/vmlinuz-*", *(f"*/kernel/{name}" for name in MODULE_FOLDERS)]
        subprocess.run(["bash", "-o", "pipefail", "-c", "mkdir out && dpkg-deb --fsys-tarfile *.deb"
                        f" | tar -xC out --wildcards {shlex.join(wanted)}"], cwd=work, check=True)
        Path(work, "out").rename(folder)


def load_order(files):
    order = []

    def add(name):
        depends = re.search(rb"\0depends=([^\0]*)", files[name].read_bytes())[1].decode()
        for other in filter(None, depends.replace("-", "_").split(",")):
            add(other)
        if name not in order:
            order.append(name)

    for name in MODULES:
        add(name)
    return order


def make_initramfs(kernel, command, work):
    files = {path.stem.replace("-", "_"): path for path in kernel.rglob("*.ko")}
    order, root = load_order(files), work / "initramfs"
    root.mkdir()
    for name in order:
        shutil.copy(files[name], root / f"{name}.ko")
    shutil.copy("/bin/busybox", root)
    (root / "init").write_text(INIT.format(modules=" ".join(order)))
    (root / "init").chmod(0o755)
    (root / "job").write_text(JOB.format(command=command))
    subprocess.run("ls | cpio --quiet -o -H newc >../initramfs.cpio", shell=True, cwd=root,
                   check=True)
    return work / "initramfs.cpio"


def run_in_guest(kernel, command, work, timeout):
    """Boots, runs a shell command, and returns what the console showed."""
    unpack_kernel(kernel)
    console = work / "console.txt"
    try:
        subprocess.run([
            "qemu-system-x86_64", "-accel", "tcg", "-m", "2G", "-smp", "2", "-nodefaults",
            "-display", "none", "-no-reboot", "-serial", f"file:{console}",
            "-kernel", next(kernel.glob("boot/vmlinuz-*")),
            "-initrd", make_initramfs(kernel, command, work),
            "-append", "console=ttyS0 loglevel=1 panic=-1 mitigations=off no_timer_check",
            "-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"
        ], stdin=subprocess.DEVNULL, check=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return f"{console.read_text(errors='replace')}\nThe guest did not end within {timeout} s."
    return console.read_text(errors="replace")


def names_in(guest_tests):
    return re.findall(r"^def (test_\w+)", guest_tests.read_text(), re.MULTILINE)


def assert_passed(console, name):
    if not re.search(rf"::{name} PASSED", console) or re.search(rf"::{name} ERROR", console):
        pytest.fail(console, pytrace=False)
