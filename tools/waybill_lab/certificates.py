# SPDX-License-Identifier: GPL-2.0-or-later
"""A throwaway certificate authority, for labs that use TLS."""

from __future__ import annotations

import shutil
from pathlib import Path

from .process import Word, run


class Authority:
    """Keeps its files in `folder`, where Waybill's user can read them."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder = folder
        self.certificate, self.key = self._make(name)

    def _make(self, name: str, *options: Word) -> tuple[Path, Path]:
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-noenc", "-days", 2, "-subj", f"/CN={name}", "-out", certificate, "-keyout", key,
            *options)
        for path in certificate, key:
            shutil.chown(path, "waybill")
        return certificate, key

    def issue(self, name: str, address: str = "127.0.0.1") -> tuple[Path, Path]:
        """The files of a certificate and of its key."""
        return self._make(name, "-CA", self.certificate, "-CAkey", self.key,
                          "-addext", "basicConstraints=CA:FALSE",
                          "-addext", f"subjectAltName=IP:{address}")
