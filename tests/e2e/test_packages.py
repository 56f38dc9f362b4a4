"""Tests that the Debian packages and `cmake --install` work outside the checkout, and that the systemd unit and the
Kubernetes manifests of deploy/ are well formed."""
import os
import subprocess
import unittest

import yaml

from support import programs, servers
from .case import Case

BUILD = programs.VEDUTA.parents[1]


def output(*argv, **options):
    """Runs a command that must succeed, and returns its standard output."""
    return subprocess.run(argv, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@unittest.skipIf(os.environ.get("VEDUTA_SANITIZE"), "only the release build is packaged")
class Packages(Case):
    def build_serve_and_view(self, prefix):
        """Builds, serves and views a city with the programs that are installed under `prefix`."""
        veduta, here = prefix / "bin/veduta", {"cwd": self.folder}
        self.write("box.json", (programs.CASES / "box.city.json").read_bytes())
        output(veduta, "build", "box.json", "-o", self.city, **here)
        with subprocess.Popen([veduta, "serve", self.city, "--listen", "127.0.0.1:0"], stdout=subprocess.PIPE,
                              text=True, **here) as server:
            try:
                url = server.stdout.readline().split()[-1]
                self.assertEqual(servers.get(url, "/veduta.wasm").body[:4], b"\0asm")
                output(veduta, "view", url, "--screenshot", "box.png", "--size", "64x64", **here)
            finally:
                server.terminate()
        self.assertTrue((self.folder / "box.png").exists())

    def test_cmake_install(self):
        output("cmake", "--install", BUILD, "--prefix", self.folder / "prefix")
        self.build_serve_and_view(self.folder / "prefix")

    def test_debian_packages(self):
        output("cpack", "-B", self.folder / "packages", cwd=BUILD)
        server, tools, viewer = sorted((self.folder / "packages").glob("*.deb"))
        self.assertNotRegex(output("dpkg-deb", "-f", server, "Depends"), "gdal|libe?gl|proj|mesa")
        self.assertRegex(output("dpkg-deb", "-f", tools, "Depends"), r"\blibgdal\d+")
        output("dpkg-deb", "-x", server, self.folder)
        usr = self.folder / "usr"
        self.assertIn("veduta-viewer",
                      subprocess.run([usr / "bin/veduta", "view"], capture_output=True, text=True).stderr)
        for package in tools, viewer:
            output("dpkg-deb", "-x", package, self.folder)
        self.build_serve_and_view(usr)
        self.assertRegex(output("man", "-l", usr / "share/man/man1/veduta-serve.1.gz"),
                         r"--token-file FILE\s+admit only")
        for argv, expected in ("veduta me", "merge"), ("veduta serve --tls", "--tls-cert --tls-key"):
            script = ('. "$1"; COMP_WORDS=($2); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); '
                      '_veduta "$3"; echo "${COMPREPLY[@]}"')
            self.assertEqual(
                output("bash", "-c", script, "-", usr / "share/bash-completion/completions/veduta", argv,
                       usr / "bin/veduta").strip(), expected)

    def test_systemd_accepts_the_unit_as_hardened(self):
        changes = {"ExecStart=veduta": f"ExecStart={programs.VEDUTA}", "ExecReload=kill": "ExecReload=true"}
        unit = self.write("veduta.service", servers.deploy_file("veduta.service", changes))
        output("systemd-analyze", "verify", "--man=no", unit)
        # systemd rates a unit's exposure from 0 to 100, where lower is safer.
        output("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)

    def test_the_manifests_are_yaml(self):
        kinds = [
            part["kind"] for path in sorted((programs.ROOT / "deploy/kubernetes").iterdir())
            for part in yaml.safe_load_all(path.read_text())
        ]
        self.assertEqual(kinds, ["Job", "Deployment", "Service", "HorizontalPodAutoscaler", "Job"])
