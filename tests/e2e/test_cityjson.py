"""Tests the CityJSON importer on documents made here: geometry types, materials, LoDs, groups, sequences and broken
objects."""
import contextlib
import json
import sqlite3

from support import pictures, programs
from .case import Case, size_of

# A cube of 10 m, whose six faces have 100 square metres each.
CORNERS = [[x, y, z] for z in (0, 10) for y in (0, 10) for x in (0, 10)]
SHELL = [[[0, 2, 3, 1]], [[4, 5, 7, 6]], [[0, 1, 5, 4]], [[1, 3, 7, 5]], [[3, 2, 6, 7]], [[2, 0, 4, 6]]]


def geometry(kind="Solid", boundaries=(SHELL,), lod="2", **more):
    return {"type": kind, "lod": lod, "boundaries": boundaries, **more}


def building(*geometries, **more):
    return {"type": "Building", "geometry": geometries, **more}


def document(objects, **more):
    return {"type": "CityJSON", "version": "2.0", "CityObjects": objects, "vertices": CORNERS, **more}


class CityJSON(Case):
    def build_json(self, *documents, options=()):
        """Builds one document, or several as a CityJSON sequence with one on each line."""
        return self.build(self.write("in.json", "\r\n".join(map(json.dumps, documents))), *options)

    def test_every_type_of_geometry(self):
        kinds = {"MultiSurface": (SHELL, 600), "CompositeSurface": (SHELL, 600), "Solid": ([SHELL], 600),
                 "MultiSolid": ([[SHELL]], 600), "CompositeSolid": ([[SHELL]], 600), "MultiPoint": ([0, 7], 0),
                 "MultiLineString": ([[0, 1, 7]], 0)}
        for kind, (boundaries, area) in kinds.items():
            with self.subTest(kind):
                info = self.build_json(document({"a": building(geometry(kind, boundaries))}))
                self.assertEqual((info["area"], size_of(info), info["crs"]), (area, [10, 10, 10], None))
                self.assertGreater(pictures.covered(pictures.shoot(self.city, *pictures.FLAT)[0]).sum(), 500)

    def test_materials_and_semantics_give_colours(self):
        semantics = {"surfaces": [{"type": "RoofSurface"}, {"type": "Window"}], "values": [[0, 0, 1, 0, 0, 0]]}
        material = {"other": {"value": 1}, "day": {"values": [[None, 0, None, None, None, None]]}}
        appearance = {"materials": [{"diffuseColor": [0, 0.8, 0]}, {"diffuseColor": [1, 0, 0]}],
                      "default-theme-material": "day"}
        self.build_json(document({"a": building(geometry(semantics=semantics, material=material))},
                                 appearance=appearance))
        top, window = (pictures.shoot(self.city, *programs.camera(eye, (5, 5, 5)), size=(64, 64))[0][32, 32]
                       for eye in ((5, 5, 40), (5, -30, 5)))
        self.assertTrue(top[1] > 150 and top[0] < 30, top)
        self.assertTrue(window[2] > window[0] + 20, window)

    def test_lod_chooses_a_lower_level(self):
        model = document({"a": building(geometry("MultiSurface", SHELL[:2], "1.2"), geometry(lod=2.2),
                                        geometry("MultiSurface", SHELL[:1], "0"))})
        for options, area in ((), 600), (("--lod", "2"), 600), (("--lod", "1"), 200), (("--lod", "0"), 100):
            self.assertEqual(self.build_json(model, options=options)["area"], area)

    def test_group_members_stay_separate_and_a_cycle_of_parents_terminates(self):
        info = self.build_json(document({
            "g": {"type": "CityObjectGroup", "children": ["a", "b"]},
            "a": building(geometry(), parents=["g"]), "b": building(geometry(), parents=["g"]),
            "c": building(geometry(), parents=["d"]), "d": building(geometry(), parents=["c"])}))
        self.assertEqual((info["features"], info["area"], info["skipped"]), ({"building": 3}, 2400, {}))

    def test_attributes_are_kept_unchanged_in_a_sequence(self):
        attributes = {"name": "Café \"'); DROP TABLE features; <b>", "id": 12345678901234567890, "n": [1.5, None]}
        feature = document({"p": building(geometry(), type="BuildingPart", parents=["a"], attributes={"k": True}),
                            "a": building(attributes=attributes)}, type="CityJSONFeature")
        self.build_json(document({}, vertices=[], transform={"scale": [2, 2, 2], "translate": [5, 0, 0]}), feature)
        self.assertEqual(programs.result("info", self.city)["bounds"], [5, 0, 0, 25, 20, 20])
        with contextlib.closing(sqlite3.connect(self.city)) as db:
            rows = db.execute("SELECT id, attributes FROM features WHERE number IN "
                              "(SELECT rowid FROM words WHERE words MATCH 'cafe')").fetchall()
        self.assertEqual([(i, json.loads(a)) for i, a in rows], [("a", {**attributes, "parts": {"p": {"k": True}}})])

    def test_broken_objects_are_skipped_unless_strict(self):
        model = document({"good": building(geometry()), "flat": building(geometry(boundaries=[1, 2])),
                          "far": building(geometry(boundaries=[[[[0, 1, 8]]]])), "bare": building()},
                         vertices=CORNERS + [[1e30, 0, 0]])
        info = self.build_json(model)
        self.assertEqual(info["skipped"], {"bad_coordinates": 1, "bad_geometry": 1, "no_geometry": 1})
        self.assert_refused(["build", self.folder / "in.json", "-o", self.city, "--strict"], "--strict")
        self.assertEqual(programs.result("info", self.city), info)

    def test_the_crs_option_overrides_the_file(self):
        self.assertEqual(self.build(programs.CASES / "unknown-crs.city.json", "--crs", "EPSG:7415")["crs"], "EPSG:7415")

    def test_deep_nesting_is_refused(self):
        path = self.write("deep.json", '{"type": "CityJSON", "CityObjects": {"a": ' + "[" * 100000)
        self.assert_refused(["build", path, "-o", self.city], "nested more than")
