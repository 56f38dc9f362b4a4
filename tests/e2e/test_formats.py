"""Tests the importers on the files of samples.py: textures, archives, text encodings, height fields, and the errors
for broken files. test_cases.py has the simpler inputs."""
import bz2
import contextlib
import gzip
import json
import sqlite3
import struct
import subprocess
import zipfile
import zlib

from support import pictures, programs
from . import samples
from .case import Case, size_of

FRONT = programs.camera((5, -14, 5), (5, 0, 5))


class Formats(Case):
    def attributes(self):
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            return {i: json.loads(a) for i, a in db.execute("SELECT id, attributes FROM features")}

    def assert_textured(self):
        """Asserts that each quarter of the sample wall shows its colour."""
        screenshot = pictures.shoot(self.city, *FRONT, size=(100, 100))[0]
        for (row, column), expected in zip(((30, 30), (30, 70), (70, 30), (70, 70)), samples.QUARTERS.values()):
            self.assert_close(screenshot[row, column], expected, within=25)

    def test_textures_lie_the_right_way_up_in_every_format(self):
        for name, kind in ("a b.png", "PNG"), ("wall.jpg", "JPEG"), ("wall.tif", "TIFF"):
            self.write(f"images/{name}", samples.picture(kind))
        self.write("m.mtl", "newmtl m\nKd 0 0 0\nmap_Kd -clamp on -s 1 1 1 images/a b.png\n")
        for content in (samples.cityjson("images/wall.jpg"), samples.citygml("Images\\WALL.tif"), samples.obj("m.mtl"),
                        samples.citygml("images/a%20b.png"), samples.gltf(), samples.gltf(binary=True)):
            with self.subTest(content[:40]):
                info = self.build(self.write("input", content))
                self.assertEqual((info["bounds"], info["skipped"]), ([0, 0, 0, 10, 0, 10], {}))
                self.assert_textured()

    def test_points_take_their_colours_from_textures(self):
        self.assertEqual(self.build(self.write("input", samples.gltf()), "--only", "points")["bytes"]["mesh"], 0)
        self.assert_textured()

    def test_a_texture_streams_coarse_to_fine(self):
        self.write("wall.png", samples.picture("PNG", 1000))
        self.build(self.write("input", samples.cityjson("wall.png")))
        near, far = (pictures.shoot(self.city, *programs.camera((5, y, 5), (5, 0, 5)))[1]["memory"] for y in (-5, -200))
        self.assertGreater(near, 10 * far)

    def test_a_bad_texture_is_skipped_and_one_outside_needs_allow(self):
        outside = self.write("secret.png", samples.picture("PNG"))
        self.write("in/cut.jpg", samples.picture("JPEG")[:700])
        # A PNG whose header claims 20,000 by 20,000 pixels.
        header = b"IHDR" + struct.pack(">II5B", 20000, 20000, 8, 2, 0, 0, 0)
        self.write("in/huge.png", b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header))
                   + b"\0\0\0\1IDAT")
        (self.folder / "in/link.png").symlink_to(outside)
        for image, cause in (("none.png", "missing"), ("cut.jpg", "Premature"), ("huge.png", "limit"),
                             ("link.png", "--allow"), (str(outside), "--allow"), ("../secret.png", "--allow")):
            source = self.write("in/city.json", samples.cityjson(image))
            self.assertEqual(self.build(source)["skipped"], {"bad_texture": 1})
            self.assert_refused(["build", source, "-o", self.city, "--strict"], cause)
        self.assertGreater(self.build(source, "--allow", self.folder)["bytes"]["textures"], 0)

    def test_folders_and_archives(self):
        self.write("in/deep/wall.png", samples.picture("PNG"))
        self.write("in/notes.txt", "Some words.")
        gzipped = self.write("in/deep/wall.gml.gz", gzip.compress(samples.citygml("wall.png").encode()))
        with zipfile.ZipFile(self.folder / "all.zip", "w") as archive:
            archive.writestr("../../straße/wall.png", samples.picture("PNG"))
            archive.writestr("straße/wall.bz2", bz2.compress(samples.cityjson("wall.png").encode()))
        for source in self.folder / "in", gzipped, self.folder / "all.zip":
            info = self.build(source, source)
            self.assertTrue(info["buildings"] == 1 and info["bytes"]["textures"] > 0, info)
        self.assertEqual(sorted(p.name for p in self.folder.iterdir()), ["all.zip", "city.veduta", "in"])

    def test_every_encoding_gives_the_same_attributes(self):
        name = "Straße €"
        gml = samples.gml_model(samples.gml_member("Building", "a", (
            f'<gml:name>{name}</gml:name><b:lod1Solid>{samples.gml_polygon(samples.WALL)}</b:lod1Solid>')))
        osm = (programs.CASES / "height-metres.osm").read_text().replace("</way>", f'<tag k="name" v="{name}"/></way>')
        for text in gml, osm, samples.geojson([({"name": name}, 5e5, 5e6)]):
            for encoding in "utf-8-sig", "utf-16", "cp1252":
                self.build(self.write("input", text.encode(encoding)))
                self.assertEqual([a["name"] for a in self.attributes().values()], [name])
        declared = '<?xml version="1.0" encoding="Shift_JIS"?>' + gml.replace(name, "東京")
        self.build(self.write("input", declared.encode("shift_jis")))
        self.assertEqual(self.attributes(), {"a": {"name": "東京"}})

    def test_citygml_shares_geometry_between_members_and_keeps_attributes(self):
        def implicit(x, geometry):
            return ("<b:lod2ImplicitRepresentation><ImplicitGeometry><transformationMatrix>1 0 0 0 0 1 0 0 0 0 2 0 "
                    f"0 0 0 1</transformationMatrix>{geometry}<referencePoint><gml:Point><gml:pos>{x} 0 0</gml:pos>"
                    "</gml:Point></referencePoint></ImplicitGeometry></b:lod2ImplicitRepresentation>")
        details = ('<gen:stringAttribute name="zip"><gen:value>0123</gen:value></gen:stringAttribute><b:storeys>3'
                   '</b:storeys><b:address><Address>'
                   '<x:Locality><x:Name>Ulm</x:Name></x:Locality></Address></b:address>')
        flipped = ('<b:lod2MultiSurface><gml:OrientableSurface orientation="-"><gml:baseSurface xlink:href="#p"/>'
                   '</gml:OrientableSurface></b:lod2MultiSurface>')
        info = self.build(self.write("input", samples.gml_model(
            samples.gml_member("Building", "a", details + implicit(100, '<relativeGMLGeometry xlink:href="#p"/>')),
            samples.gml_member("CityFurniture", "b", implicit(
                50, f"<relativeGMLGeometry>{samples.gml_polygon(samples.WALL)}</relativeGMLGeometry>")),
            samples.gml_member("Bridge", "c", flipped))))
        self.assertEqual((info["features"], info["area"], info["bounds"]),
                         ({"building": 1, "bridge": 1, "furniture": 1}, 500, [0, 0, 0, 110, 0, 20]))
        self.assertEqual(self.attributes()["a"], {"zip": "0123", "storeys": 3, "address": {"Name": "Ulm"}})

    def test_footprints_in_every_container(self):
        source = self.write("in.json", samples.geojson([
            ({"id": f"n{i}", "Höhe": height, "Geschosse": levels}, 5e5 + 900 * i, 5e6)
            for i, (height, levels) in enumerate([(30, 1), (9999, 4), (-1000, 0)])]))
        self.assertIn("Höhe", programs.run("build", source, "-o", self.city).stderr)
        for name in "in.gpkg", "in.fgb", "in.shp":
            subprocess.run(["ogr2ogr", self.folder / name, source], check=True)
            info = self.build(self.folder / name)
            # Each house has 800 square metres of floor and roof, and 80 m of wall. The heights are the one given, 4
            # storeys of 3 m, and an estimate.
            self.assertEqual((info["crs"], info["area"]), ("EPSG:32633", 3 * 800 + 80 * (30 + 12 + 9.5)))
            self.assertEqual({i for i, a in self.attributes().items() if a.get("height_estimated")}, {"n2"})
        self.assertEqual(size_of(self.build(source, "--height-field", "Geschosse"))[2], 12)
        self.assert_refused(["build", source, "-o", self.city, "--height-field", "none"], "none")

    def test_meshes_keep_map_coordinates(self):
        source = self.write("input", samples.gltf(translation=(626769.01, 14, -5233220.02)))
        self.assert_close(self.build(source)["bounds"][:3], (626769.01, 5233220.02, 14), within=0.001)
        self.assertEqual(size_of(self.build(self.write("input", samples.gltf()), "--up", "z")), [10, 10, 0])

    def test_broken_files_are_refused_with_a_position(self):
        gml = samples.citygml("a.png")
        bomb = gzip.compress(b"a" * (8 << 20)) * 80
        for content, cause in (
                (gml[:500], "line 2"), (samples.pbf()[:-9], "byte"), (samples.gltf(binary=True)[:-9], "byte"),
                (samples.geojson([({}, 0, 0)])[:-30], "column"), ("v 0 0 0\nv 1 1\n", "line 2"),
                (gzip.compress(gml.encode())[:-30], "byte"), (samples.geojson([({}, 0, 0)], "EPSG:999999"), "--crs"),
                ('<!DOCTYPE a [<!ENTITY e SYSTEM "input">]>' + gml, "entities"),
                ("<CityModel>" + "<a>" * 999, "nested"),
                ("v 0 0 0\n#" + "x" * (17 << 20), "16 MiB"), (gzip.compress(bomb), "200 times")):
            with self.subTest(cause):
                self.assert_refused(["build", self.write("input", content), "-o", self.city], cause)
                self.assertEqual([p.name for p in self.folder.iterdir()], ["input"])
