"""Tests the server behind real HAProxy and nginx, with the configurations of deploy/, and tests the options of
`veduta load` that simulate reconnection storms, slow networks and slow GPUs."""
import json
import signal
import subprocess

from support import programs, servers
from .case import Case


class ScaleOut(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        programs.result("generate", "-o", cls.shared / "city")

    def serve(self, *options):
        return self.enterContext(servers.Server(self.shared / "city", *options))

    def load(self, url, *options):
        """Starts `veduta load` in the background, and returns its process."""
        return self.enterContext(
            subprocess.Popen(programs.command("load", url, *options, "--json"), stdout=subprocess.PIPE))

    def test_no_viewer_is_lost_with_a_replica(self):
        for ending in signal.SIGKILL, signal.SIGTERM:
            replicas = [self.serve("--trusted-proxy", "127.0.0.1") for _ in range(2)]
            with servers.haproxy(self.folder, *replicas) as proxy:
                viewers = self.load(proxy.url, "--clients", 40, "--seconds", 4)
                servers.wait_for("viewers", lambda: sum(replica.metrics()["viewers"] for replica in replicas) == 40)
                lost = replicas[0].metrics()["viewers"]
                replicas[0].process.send_signal(ending)
                result = json.load(viewers.stdout)
                self.assertEqual(
                    [servers.get(proxy.url, path).status for path in ("/metrics", "//%6detrics", "/api/city")],
                    [403, 403, 200])
            self.assertEqual((result["errors"], result["completed"]), (0, 40))
            self.assertTrue(result["reconnects"] >= lost > 10)

    def test_nginx_carries_the_chunks_of_a_second_viewer(self):
        tokens = self.write("tokens", "token")
        for private in [], ["--token-file", tokens]:
            server = self.serve("--chunk-url", "chunks/", "--url-lifetime", 9999999, *private)
            proxy_folder = self.folder / ("private" if private else "public")
            proxy_folder.mkdir()
            with servers.nginx_cache(proxy_folder, server) as proxy:
                costs = []
                for _ in range(2):
                    before = server.metrics(authorization="Bearer token")["sent_bytes_total"]
                    programs.result("view", proxy.url, "--headless", "--size", "640x360", *private)
                    costs.append(server.metrics(authorization="Bearer token")["sent_bytes_total"] - before)
                self.assertLess(costs[1], 0.1 * costs[0])
                self.assertEqual(
                    programs.result("load", proxy.url, "--clients", 5, "--seconds", 0.5, *private)["completed"], 5)
                # A file in nginx's cache names its URL. Without the signature, a private chunk must be refused.
                cached = next((proxy_folder / "cache").iterdir()).read_bytes()
                path = cached.split(b"KEY: ")[1].split(b"\n")[0].decode()
                self.assertEqual(servers.get(proxy.url, path.split("?")[0]).status, 403 if private else 200)

    def test_viewers_fall_back_on_the_stream_when_the_chunk_url_fails(self):
        server = self.serve("--chunk-url", "nowhere/")
        self.assertEqual(programs.result("load", server.url, "--clients", 2, "--seconds", 0.3)["completed"], 2)

    def test_storms_slow_networks_and_slow_gpus(self):
        server = self.serve("--workers", 2)
        result = programs.result("load", server.url, "--clients", 40, "--seconds", 5, "--ramp", 0.5, "--storm", 2,
                                 "--slow-gpus", 0.25)
        self.assertEqual((result["connected"], result["completed"], result["throttled"]), (40, 40, 10))
        self.assertGreaterEqual(result["reconnects"], 40)
        fast, slow = (programs.result("load", server.url, "--clients", 4, "--seconds", 1, "--paths", "street",
                                      *options)["bytes"] for options in ([], ["--slow-links", 1, "--link-rate", 50]))
        self.assertLess(slow, 0.8 * fast)

    def test_the_load_test_fails_when_the_server_stays_away(self):
        server = self.serve()
        viewers = self.load(server.url, "--clients", 3, "--seconds", 60, "--ramp", 0)
        servers.wait_for("viewers", lambda: server.metrics()["viewers"] == 3)
        server.process.kill()
        self.assertEqual((json.load(viewers.stdout)["errors"], viewers.wait()), (3, 1))
