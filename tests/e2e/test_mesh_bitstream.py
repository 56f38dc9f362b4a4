"""A decoder that was written from docs/mesh-bitstream.md alone agrees exactly with ours."""
import contextlib
import json
import math
import random
import sqlite3
import struct
import subprocess

import zstandard

from support import mesh_decoder, programs, town
from . import samples
from .case import Case, needs_data

DUMP_CHUNK = programs.VEDUTA.parents[1] / "tests/dump_chunk"
MESH = 0


def mesh_hashes(record):
    """Yields the hash of each mesh chunk in a node record, signed as the city file has it."""
    reader = mesh_decoder.Reader(record)
    reader.varint()
    reader.take(24 + 24 + 4 + 5 + 4)  # These are the box, the error, the children and the range of features.
    for _ in range(reader.u8()):
        kind = reader.u8() & 127
        reader.take(4)  # The error is followed by the two sizes.
        reader.varint()
        reader.varint()
        key = int.from_bytes(reader.take(8), "little", signed=True)
        if kind == MESH:
            yield key


def mesh_payloads(city):
    """Returns each distinct mesh chunk, decompressed, from the root down."""
    with contextlib.closing(sqlite3.connect(f"{city.as_uri()}?immutable=1", uri=True)) as db:
        records = db.execute("SELECT record FROM nodes ORDER BY id")
        keys = dict.fromkeys(key for record, in records for key in mesh_hashes(record))
        return [zstandard.decompress(db.execute("SELECT bytes FROM chunks WHERE hash = ?", [key]).fetchone()[0])
                for key in keys]


def triangle_count(payload):
    return mesh_decoder.Reader(payload).varint()


def decode_in_c(payload):
    """Returns what dump_chunk prints, or None if it rejects the payload."""
    done = subprocess.run([DUMP_CHUNK], input=payload, capture_output=True, timeout=60)
    if done.returncode not in (0, 1) or done.stderr:
        raise AssertionError(f"dump_chunk exited with {done.returncode}: {done.stderr}")
    return json.loads(done.stdout) if done.returncode == 0 else None


def decode_in_python(payload):
    """Returns the same as decode_in_c(), from the second decoder."""
    try:
        mesh = mesh_decoder.decode(payload)
    except mesh_decoder.Malformed:
        return None
    return {
        "one_sided": mesh.one_sided,
        "origin": list(mesh.origin),
        "vertices": [[list(v.position), int.from_bytes(v.material, "little"), v.feature, v.type, list(v.normal)]
                     for v in mesh.vertices],
        "indices": mesh.indices,
        "uvs": [each for v in mesh.vertices for each in v.uv or ()],
    }


def sample(payloads, triangles):
    """Returns chunks from all over the tree that have at most so many triangles together."""
    chosen = []
    for payload in random.Random(1).sample(payloads, len(payloads)):
        if triangle_count(payload) <= triangles:
            triangles -= triangle_count(payload)
            chosen.append(payload)
    return chosen


def hills(side):
    """Returns CityJSON for seeded terrain of side by side squares."""
    chance = random.Random(side)
    vertices = [[8 * x, 8 * y, round(x + chance.uniform(0, 3), 2)] for y in range(side + 1) for x in range(side + 1)]
    corners = [y * (side + 1) + x for y in range(side) for x in range(side)]
    faces = [[ring] for i in corners for ring in ([i, i + 1, i + side + 2], [i, i + side + 2, i + side + 1])]
    terrain = {"type": "TINRelief", "geometry": [{"type": "CompositeSurface", "lod": "1", "boundaries": faces}]}
    return json.dumps({"type": "CityJSON", "version": "2.0", "vertices": vertices, "CityObjects": {"hills": terrain}})


class MeshBitstream(Case):
    def assert_agree(self, payloads, least_triangles):
        """Both decoders accept each payload, and give the same mesh. Returns those meshes."""
        meshes = []
        for payload in payloads:
            ours, second = decode_in_c(payload), decode_in_python(payload)
            self.assertIsNotNone(ours)
            self.assertIsNotNone(second)
            for key, value in ours.items():
                # A diff of lists as long as these would take minutes.
                self.assertTrue(second[key] == value, f"the decoders disagree on {key} in chunk {len(meshes)}")
            meshes.append(ours)
        self.assertGreaterEqual(sum(len(mesh["indices"]) for mesh in meshes) // 3, least_triangles)
        return meshes

    def payloads(self, *arguments):
        self.build(*arguments, "--only", "mesh")
        return mesh_payloads(self.city)

    def test_released_cities(self):
        cities = sorted((programs.ROOT / "tests/released").glob("*/*.veduta"))
        meshes = self.assert_agree(dict.fromkeys(each for city in cities for each in mesh_payloads(city)), 20000)
        self.assertTrue(any(mesh["uvs"] for mesh in meshes))

    def test_holes_sloped_roofs_and_degenerate_faces(self):
        names = "hole.city.json", "hole-touching.city.json", "courtyard.osm", "degenerate.city.json"
        for source in *(programs.CASES / name for name in names), self.write("gabled.osm.pbf", samples.pbf()):
            with self.subTest(source.name):
                self.assert_agree(self.payloads(source), 5)

    def test_a_roof_with_more_corners_than_a_face_can_have(self):
        ring = [[town.WEST + 90 * math.cos(i * math.tau / 400), town.SOUTH + 90 * math.sin(i * math.tau / 400)]
                for i in range(400)]
        tower = {"type": "Feature", "properties": {"height": 30},
                 "geometry": {"type": "Polygon", "coordinates": [ring + ring[:1]]}}
        self.assert_agree(self.payloads(self.write("tower.geojson", town.collection([tower]))), 1000)

    def test_terrain(self):
        meshes = self.assert_agree(self.payloads(self.write("hills.city.json", hills(20))), 800)
        self.assertEqual({vertex[3] for mesh in meshes for vertex in mesh["vertices"]}, {mesh_decoder.TERRAIN})

    def test_repeated_houses_and_their_simplified_parents(self):
        payloads = self.payloads(self.write("town.geojson", town.town(600)))
        self.assertGreater(programs.result("info", self.city)["nodes"], 1)
        self.assert_agree(payloads, 7000)

    def test_both_read_odd_headers_alike(self):
        self.write("wall.png", samples.picture("PNG"))
        reader = mesh_decoder.Reader(self.payloads(self.write("wall.city.json", samples.cityjson("wall.png")))[0])
        usual = dict(count=reader.varint(), flags=reader.u8(), step=reader.f64(), u=reader.varint(), v=reader.varint(),
                     rest=reader.data[reader.position:])

        def payload(count, flags, step, u, v, rest):
            header = samples.varint(count) + struct.pack("<Bd", flags, step) + samples.varint(u) + samples.varint(v)
            return header + rest

        for change in (dict(count=0), dict(flags=255), dict(step=1e-6), dict(step=1e7), dict(u=0, v=0),
                       dict(v=2 ** 32), dict(u=2 ** 69 + 5), dict(rest=usual["rest"] + b"left over")):
            with self.subTest(change):
                self.assert_agree([payload(**usual | change)], 0)
        for change in (dict(count=16385), dict(count=1), dict(count=0, rest=b"123"), dict(step=9e-7), dict(step=2e7),
                       dict(u=2 ** 70), dict(rest=usual["rest"][:-1])):
            with self.subTest(change):
                self.assertIsNone(decode_in_c(payload(**usual | change)))
                self.assertIsNone(decode_in_python(payload(**usual | change)))

    def test_both_read_noise_alike(self):
        """Noise makes choices that our encoder never does, such as spelling out a column that exists."""
        chance = random.Random(1)
        accepted = 0
        for _ in range(300):
            noise = chance.randbytes(400)
            flags = chance.randrange(4)
            header = struct.pack("<Bd", flags, 0.01) + (b"\x7f\x40" if flags & 2 else b"")
            count = 0
            with contextlib.suppress(mesh_decoder.Malformed):
                for group in mesh_decoder.Decoder(mesh_decoder.Reader(noise), 200, flags & 2).groups():
                    count += len(group.triangles)
            payload = samples.varint(count or 200) + header + noise
            self.assertTrue(decode_in_c(payload) == decode_in_python(payload), payload.hex())
            accepted += count
        self.assertGreater(accepted, 200)

    @needs_data
    def test_delft(self):
        self.assert_agree(sample(self.payloads(programs.DELFT), 12000), 10000)

    @needs_data
    def test_rotterdam(self):
        """Only some buildings are built, because the textures of all of them take long."""
        model = json.loads((programs.ROTTERDAM / "msurface_buildings_all.json").read_text())
        model["CityObjects"] = dict(list(model["CityObjects"].items())[:40])
        for texture in model["appearance"]["textures"]:
            texture["image"] = str(programs.ROTTERDAM.resolve() / texture["image"])
        payloads = self.payloads(self.write("some.city.json", json.dumps(model)), "--allow", programs.ROTTERDAM)
        meshes = self.assert_agree(sample(payloads, 6000), 2000)
        self.assertTrue(any(mesh["uvs"] for mesh in meshes))

    @needs_data
    def test_monaco(self):
        self.assert_agree(sample(self.payloads(programs.DATA / "osm/monaco-coast"), 16000), 14000)
