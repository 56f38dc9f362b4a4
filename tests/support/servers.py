"""Servers on loopback: Veduta's own, and the proxies of deploy/ in front of them."""
import contextlib
import http.client
import json
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.parse

from . import programs


def wait_for(what, is_so, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := is_so()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what}")
        time.sleep(0.05)
    return value


def get(url, path, context=None, method="GET", **headers):
    """Gives the response, with its `body` read. An underscore in a header's name is a dash."""
    place = urllib.parse.urlsplit(url).netloc
    link = (http.client.HTTPSConnection(place, timeout=30, context=context)
            if url.startswith("https") else http.client.HTTPConnection(place, timeout=30))
    with contextlib.closing(link):
        link.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        response = link.getresponse()
        response.body = response.read()
    return response


class Server(contextlib.AbstractContextManager):
    """It must end cleanly, unless it was killed."""
    def __init__(self, city, *options, listen="127.0.0.1:0", before=(), **popen):
        self.errors = tempfile.TemporaryFile("a+")
        words = programs.command("serve", city, *(["--listen", listen] if listen else []), *options)
        self.process = subprocess.Popen([*before, *words], stdout=subprocess.PIPE, stderr=self.errors, text=True,
                                        **popen)
        line = self.process.stdout.readline()
        if not line.startswith("listening on "):
            raise AssertionError(f"the server said {line!r} and {self.said()!r}")
        self.url = line.split()[-1]
        self.port = int(self.url.rsplit(":", 1)[1])

    def __exit__(self, *unused):
        with self.errors, self.process:
            self.process.terminate()
            if self.process.wait(timeout=60) not in (0, -9):
                raise AssertionError(f"the server exited with {self.process.returncode}: {self.said()}")

    def said(self):
        self.errors.seek(0)
        return self.errors.read()

    def events(self, name):
        return [event for event in map(json.loads, self.said().splitlines()) if event["event"] == name]

    def get(self, path, **options):
        return get(self.url, path, **options)

    def metrics(self, **options):
        lines = self.get("/metrics", **options).body.decode().splitlines()
        return {line.split()[0].removeprefix("veduta_"): float(line.split()[1]) for line in lines if line[0] != "#"}


def make_certificate(folder, name="localhost"):
    """Gives the options that serve with it. The second is also its authority."""
    subprocess.run([
        "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2",
        "-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{name}", "-keyout", folder / f"{name}.key", "-out",
        folder / f"{name}.pem"
    ], check=True, capture_output=True)
    return ["--tls-cert", folder / f"{name}.pem", "--tls-key", folder / f"{name}.key"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def running(port, program, *arguments):
    def answers():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([shutil.which(program) or f"/usr/sbin/{program}", *arguments],
                          stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(program, answers, 20)
            process.url = f"http://127.0.0.1:{port}"
            yield process
        finally:
            process.terminate()


def shipped(name, changes):
    text = (programs.ROOT / "deploy" / name).read_text()
    for old, new in changes.items():
        assert old in text, f"{name} has no {old}"
        text = text.replace(old, new)
    return text


def haproxy(folder, first, second):
    port = free_port()
    (folder / "haproxy.cfg").write_text(
        shipped(
            "haproxy.cfg", {
                "bind :8080": f"bind 127.0.0.1:{port}",
                ":8701\n": f":{first.port}\n",
                ":8702\n": f":{second.port}\n",
                "maxconn 8000": "maxconn 400"
            }))
    return running(port, "haproxy", "-db", "-f", folder / "haproxy.cfg")


def nginx(folder, port, site):
    """One process, which serves this part of an http block."""
    paths = "".join(f"{kind}_temp_path {folder}/{kind};"
                    for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr;"
        f"events {{ worker_connections 900; }} http {{ access_log off; {paths} {site} }}")
    return running(port, "nginx", "-e", "stderr", "-c", folder / "nginx.conf")


def nginx_cache(folder, server):
    port = free_port()
    return nginx(
        folder, port,
        shipped(
            "nginx.conf", {
                "listen 8080": f"listen 127.0.0.1:{port}",
                "127.0.0.1:8700": f"127.0.0.1:{server.port}",
                "/var/cache/nginx": f"{folder}/cache"
            }))


@contextlib.contextmanager
def serve(city, *options):
    """Gives only the URL."""
    with Server(city, *options) as server:
        yield server.url
