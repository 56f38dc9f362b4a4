"""Starts servers on loopback for a test: `veduta serve`, and HAProxy or nginx with the configurations of deploy/."""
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


def wait_for(what, condition, seconds=60):
    """Polls `condition` and returns its first true value. On a timeout it raises an AssertionError that names
    `what`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what}")
        time.sleep(0.05)
    return value


def get(url, path, context=None, method="GET", **headers):
    """Makes an HTTP request and returns the response, with its `body` read. An underscore in a header's name becomes
    a dash."""
    host = urllib.parse.urlsplit(url).netloc
    if url.startswith("https"):
        connection = http.client.HTTPSConnection(host, timeout=30, context=context)
    else:
        connection = http.client.HTTPConnection(host, timeout=30)
    with contextlib.closing(connection):
        connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        response = connection.getresponse()
        response.body = response.read()
    return response


class Server(contextlib.AbstractContextManager):
    """A running `veduta serve`. Leaving the `with` block stops it, and fails unless it exits cleanly or was killed
    with SIGKILL. `before` is a command to run it under."""
    def __init__(self, city, *options, listen="127.0.0.1:0", before=(), **popen):
        self.errors = tempfile.TemporaryFile("a+")
        argv = programs.command("serve", city, *(["--listen", listen] if listen else []), *options)
        self.process = subprocess.Popen([*before, *argv], stdout=subprocess.PIPE, stderr=self.errors, text=True,
                                        **popen)
        line = self.process.stdout.readline()
        if not line.startswith("listening on "):
            raise AssertionError(f"the server said {line!r} and {self.log()!r}")
        self.url = line.split()[-1]
        self.port = int(self.url.rsplit(":", 1)[1])

    def __exit__(self, *unused):
        with self.errors, self.process:
            self.process.terminate()
            if self.process.wait(timeout=60) not in (0, -9):
                raise AssertionError(f"the server exited with {self.process.returncode}: {self.log()}")

    def log(self):
        """Returns all that the server has written to standard error."""
        self.errors.seek(0)
        return self.errors.read()

    def events(self, name):
        """Returns the log's JSON events that have this name."""
        return [event for event in map(json.loads, self.log().splitlines()) if event["event"] == name]

    def get(self, path, **options):
        return get(self.url, path, **options)

    def metrics(self, **options):
        """Returns the values of /metrics by name, without the prefix `veduta_`."""
        lines = self.get("/metrics", **options).body.decode().splitlines()
        return {line.split()[0].removeprefix("veduta_"): float(line.split()[1]) for line in lines if line[0] != "#"}


def make_certificate(folder, name="localhost"):
    """Makes a self-signed certificate, and returns the server's options for it. Item 1 of that list is the
    certificate's path, which clients take as their CA."""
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
    """Runs a third-party server, and yields its process, with a `url`, once the port accepts connections."""
    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([shutil.which(program) or f"/usr/sbin/{program}", *arguments],
                          stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(program, is_listening, 20)
            process.url = f"http://127.0.0.1:{port}"
            yield process
        finally:
            process.terminate()


def deploy_file(name, changes):
    """Returns the text of a file of deploy/, with each key of `changes` replaced by its value."""
    text = (programs.ROOT / "deploy" / name).read_text()
    for old, new in changes.items():
        assert old in text, f"{name} has no {old}"
        text = text.replace(old, new)
    return text


def haproxy(folder, first, second):
    """Runs deploy/haproxy.cfg in front of two Servers, as a context manager."""
    port = free_port()
    changes = {"bind :8080": f"bind 127.0.0.1:{port}", ":8701\n": f":{first.port}\n", ":8702\n": f":{second.port}\n",
               "maxconn 8000": "maxconn 400"}
    (folder / "haproxy.cfg").write_text(deploy_file("haproxy.cfg", changes))
    return running(port, "haproxy", "-db", "-f", folder / "haproxy.cfg")


def nginx(folder, port, site):
    """Runs nginx as one process, as a context manager. `site` is the content of its http block."""
    paths = "".join(f"{kind}_temp_path {folder}/{kind};"
                    for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr;"
        f"events {{ worker_connections 900; }} http {{ access_log off; {paths} {site} }}")
    return running(port, "nginx", "-e", "stderr", "-c", folder / "nginx.conf")


def nginx_cache(folder, server):
    """Runs deploy/nginx.conf in front of a Server, as a context manager."""
    port = free_port()
    changes = {"listen 8080": f"listen 127.0.0.1:{port}", "127.0.0.1:8700": f"127.0.0.1:{server.port}",
               "/var/cache/nginx": f"{folder}/cache"}
    return nginx(folder, port, deploy_file("nginx.conf", changes))


@contextlib.contextmanager
def serve(city, *options):
    """Runs a Server and yields its URL."""
    with Server(city, *options) as server:
        yield server.url
