# SPDX-License-Identifier: GPL-2.0-or-later
"""Installs the packages of `./run deb` in a guest, boots systemd, and runs guest_systemd.py."""

import shlex
from pathlib import Path

import pytest

from machine import assert_passed, names_in, run_in_guest

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[2]

# The checkout is hidden, so that only what was installed can be used. So are this machine's own
# services, its temporary files, which systemd would clean for minutes, and any sign of a container.
JOB = """
mkdir /srv/test
cp {top}/build/deb/waybill_*.deb {top}/build/deb/waybill-lab_*.deb {here}/guest_systemd.py /srv/test
for folder in {top} /etc/systemd/system /tmp /var/tmp; do mount -t tmpfs none $folder; done
rm -f /usr/sbin/policy-rc.d /.dockerenv /etc/fstab
ln -s /dev/null /etc/systemd/system/getty.target
cd /srv/test
dpkg --force-unsafe-io --no-triggers -i ./*.deb
cat >/etc/waybill/waybill.conf <<END
router-id 10.0.0.2
mpls ldp
 graceful-restart
 discovery hello interval 1
 address-family ipv4
  interface to-a
  interface to-b
END
cat >/etc/systemd/system/guest-test.service <<END
[Unit]
After=multi-user.target
SuccessAction=poweroff-immediate
FailureAction=poweroff-immediate
[Service]
Environment=PYTHONPATH=/usr/share/waybill PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
WorkingDirectory=/srv/test
ExecStart=/usr/bin/python3 -m pytest -v --color=no --tb=short guest_systemd.py
StandardOutput=file:/dev/ttyS0
END
ln -s ../guest-test.service /etc/systemd/system/multi-user.target.wants/
exec /lib/systemd/systemd --unit=multi-user.target --show-status=no
"""


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    job = JOB.format(top=shlex.quote(str(TOP)), here=shlex.quote(str(HERE)))
    return run_in_guest(TOP / "build/debian-kernel", job, tmp_path_factory.mktemp("vm"), 1500)


@pytest.mark.parametrize("name", names_in(HERE / "guest_systemd.py"))
def test_installed_under_systemd(console, name):
    assert_passed(console, name)
