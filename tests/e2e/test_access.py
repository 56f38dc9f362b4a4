"""Tests the server's access control with real connections on loopback: TLS, tokens, origins, signed URLs and
connection limits. It also tests the precedence of flags, environment variables and the configuration file."""
import contextlib
import json
import os
import signal
import socket
import sqlite3
import ssl
import subprocess

from support import programs, servers
from .case import Case

TOKEN = "s3cret-t0ken"
BEARER = {"authorization": "Bearer " + TOKEN}
# The headers that open the stream's WebSocket.
UPGRADE = {
    "connection": "upgrade",
    "upgrade": "websocket",
    "sec_websocket_key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "sec_websocket_version": "13",
    "sec_websocket_protocol": "veduta.v1"
}
# The options of a short `veduta load`.
BRIEF = "--clients", 2, "--seconds", 0.3


class Access(Case):
    def setUp(self):
        super().setUp()
        programs.result("generate", "--buildings", 2, "-o", self.city)
        self.tokens = self.write("tokens", f"\ufeff# who may look\r\n\r\n{TOKEN}  # a guest\r\nanother\r\n")

    def serve(self, *options, **more):
        return self.enterContext(servers.Server(self.city, *options, **more))

    def test_viewers_verify_the_certificate(self):
        ours, other = servers.make_certificate(self.folder), servers.make_certificate(self.folder, "elsewhere.invalid")
        server = self.serve(*ours, "--chunk-url", "chunks/")
        url = f"https://localhost:{server.port}"
        self.assertGreater(programs.result("load", url, *BRIEF, "--tls-ca", ours[1])["chunks"], 0)
        self.assertGreater(
            programs.result("view", url, "--headless", "--size", "64x64", "--tls-ca", ours[1])["bytes"], 0)
        self.assertEqual(servers.get(url, "/healthz", ssl.create_default_context(cafile=ours[1])).body, b"ok\n")
        self.assert_refused(["view", url, "--headless"], "certificate")
        self.assert_refused(["load", url, *BRIEF, "--tls-ca", other[1]], "certificate")
        self.assert_refused(["load", f"https://localhost:{self.serve(*other).port}", *BRIEF, "--tls-ca", other[1]],
                            "certificate")
        self.assert_refused(["serve", self.city, "--listen", "127.0.0.1:0", *ours[:3], other[3]], "its key")

    def test_everything_but_the_page_and_health_needs_a_token(self):
        server = self.serve("--token-file", self.tokens, "--log-level", "debug")
        wrong_credentials = [{}, {"authorization": "Bearer " + TOKEN[:-1]}, {"authorization": "Bearer "},
                             {"cookie": "veduta=" + TOKEN}]
        for path in ("/api/city", "/api/search?q=a", "/api/features/x", "/metrics", "/stream", "/api/session",
                     "//api/city", "/x/../api/city"):
            for headers in wrong_credentials:
                self.assertEqual(server.get(path, **headers).status, 401, path)
        self.assertEqual([server.get(path).status for path in ("/", "/healthz")], [200, 200])
        self.assertEqual(server.get("/stream", **UPGRADE).status, 401)
        self.assertEqual(server.get("/api/city", **BEARER).status, 200)
        self.assertEqual(programs.result("load", server.url, *BRIEF, "--token-file", self.tokens)["connected"], 2)
        self.assert_refused(["view", server.url, "--headless"], "--token-file")
        self.assert_refused(["load", server.url, "--token-file", self.write("wrong", "wrong")], "does not accept")
        self.assertNotIn(TOKEN[:-1], server.log())

    def test_a_cookie_and_a_stream_end_with_their_token(self):
        server = self.serve("--token-file", self.tokens)
        header = server.get("/api/session", **BEARER).getheader("set-cookie")
        cookie = header.split(";")[0]
        self.assertTrue(TOKEN not in header and "HttpOnly" in header and "SameSite=Strict" in header)
        self.assertEqual(server.get("/api/city", cookie=cookie).status, 200)
        self.assertEqual(server.get("/api/city", cookie=cookie, origin="https://stranger.example").status, 401)
        argv = programs.command("load", server.url, "--clients", 1, "--seconds", 50, "--token-file", self.tokens)
        with subprocess.Popen(argv, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as viewer:
            servers.wait_for("a viewer", lambda: server.metrics(**BEARER)["viewers"])
            self.write("tokens", "another\n")
            server.process.send_signal(signal.SIGHUP)
            self.assertIn("withdrawn", viewer.stderr.read())
        self.assertEqual(server.get("/api/city", cookie=cookie).status, 401)

    def test_only_listed_origins_get_in(self):
        server = self.serve("--allow-origin", "https://a.example/, https://b.example")
        for origin, status in (("https://a.example", 101), (server.url, 101), ("https://a.example.org", 403),
                               ("http://b.example", 403), ("null", 403)):
            self.assertEqual(server.get("/stream", origin=origin, **UPGRADE).status, status, origin)
        self.assertEqual(server.get("/api/city", origin="https://c.example").status, 403)

    def test_a_private_chunk_needs_a_signature_and_is_never_cached_without(self):
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            number, content = db.execute("SELECT hash, bytes FROM chunks").fetchone()
        path = "/chunks/%016x" % (number % 2**64)
        public = self.serve().get(path)
        self.assertEqual((public.body, public.getheader("cache-control")),
                         (content, "public, max-age=31536000, immutable"))
        server = self.serve("--token-file", self.tokens)
        self.assertEqual([server.get(path + query).status for query in ("", "?e=99999999999&s=" + "0" * 32)],
                         [403, 403])
        self.assertEqual(server.get(path, **BEARER).getheader("cache-control"), "private, no-store")

    def test_connections_are_counted_in_all_and_by_address(self):
        def hold(server, forwarded_for):
            """Makes a request on a connection that stays open, and returns the status."""
            sock = self.enterContext(socket.create_connection(("127.0.0.1", server.port)))
            sock.sendall(f"GET /healthz HTTP/1.1\r\nhost: x\r\nx-forwarded-for: {forwarded_for}\r\n\r\n".encode())
            return int(sock.recv(999).split()[1])

        for option, status in ("--max-connections", 503), ("--max-per-address", 429):
            server = self.serve(option, 2)
            self.assertEqual([hold(server, forwarded_for=f"192.0.2.{i}") for i in range(3)], [200, 200, status])
            self.assertEqual(programs.run("load", server.url, *BRIEF).returncode, 1)
        server = self.serve("--max-per-address", 1, "--trusted-proxy", "127.0.0.0/8")
        self.assertEqual([hold(server, forwarded_for=a) for a in ("192.0.2.1", "192.0.2.2", "192.0.2.9, 192.0.2.1")],
                         [200, 200, 429])

    def test_a_silent_connection_is_closed(self):
        with socket.create_connection(("127.0.0.1", self.serve("--handshake-timeout", 0.3).port), timeout=30) as sock:
            sock.sendall(b"GET / HT")
            self.assertEqual(sock.recv(99), b"")

    def test_a_flag_overrides_the_environment_which_overrides_the_file(self):
        changes = {":8700": ":0", "# name = Delft": "name = 'From a file'"}
        config = self.write("veduta.conf", servers.deploy_file("veduta.conf", changes))
        variable = {**os.environ, "VEDUTA_NAME": "variable"}
        cases = [([], None, "From a file"), ([], variable, "variable"), (["--name", "flag"], variable, "flag")]
        for options, environment, name in cases:
            server = self.serve("--config", config, *options, listen=None, env=environment)
            self.assertEqual(json.loads(server.get("/api/city").body)["name"], name)
        self.assert_refused(["serve", self.city, "--config", self.write("typo", "\ntoken-flie = x")], "line 2", 2)

    def test_it_warns_of_an_open_address(self):
        if subprocess.run(["unshare", "-rn", "true"], capture_output=True).returncode:
            self.skipTest("no network namespace can be made")
        self.assertTrue(self.serve(listen="0.0.0.0:0", before=["unshare", "-rn"]).events("open_to_all"))
        self.assertEqual(self.serve().log(), "")
