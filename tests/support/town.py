"""Makes small towns of square footprints as GeoJSON, in Dutch map coordinates (EPSG:28992).

Run as a program, it prints town(), or suburb(ROWS) if it is given a number.
"""
import json
import random
import sys

# The names of the first houses test escaping, and search in several scripts.
MARKUP = "<img src=x onerror=window.broken=1><b>'; DROP TABLE features;--"
NAMES = {0: "Église Saint-Étienne", 1: "東京駅", 2: MARKUP, 3: "Große Straße", 4: "Αθήνα"}
WEST, SOUTH = 85000, 446000


def footprint(key, x, y, side, **properties):
    """Returns a square GeoJSON feature whose south-west corner is at x, y."""
    ring = [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]
    return {
        "type": "Feature",
        "id": key,
        "properties": properties,
        "geometry": {
            "type": "Polygon",
            "coordinates": [ring]
        }
    }


def collection(features, crs="EPSG::28992"):
    """Returns the text of a GeoJSON FeatureCollection."""
    return json.dumps({
        "type": "FeatureCollection",
        "features": features,
        "crs": {
            "type": "name",
            "properties": {
                "name": f"urn:ogc:def:crs:{crs}"
            }
        }
    })


def town(count=36):
    """Returns houses 20 m wide in rows of six, one every 30 m, each with a height, a year and a use."""
    houses = []
    for i in range(count):
        properties = {"height": 8 + i % 7, "year": 1800 + 5 * i, "use": ["home", "shop"][i % 2]}
        if i in NAMES:
            properties["name"] = NAMES[i]
        houses.append(footprint(f"house/{i}", WEST + i % 6 * 30, SOUTH + i // 6 * 30, 20, **properties))
    return collection(houses)


def suburb(rows, extra=()):
    """Returns a square of seeded random houses, one every 16 m, with a tower in the middle and the `extra` features.

    The houses west of the middle are old and low, and the others new and twice as tall.
    """
    rng, middle, houses = random.Random(rows), rows // 2, []
    for row in range(rows):
        for column in range(rows):
            is_street = row % 8 == 7 or column % 11 == 10
            is_river = abs(row - rows / 4 - column / 8) < 2
            if is_street or is_river:
                continue
            is_new, is_tower = column >= middle, (row, column) == (middle, middle)
            houses.append(footprint(
                "tower" if is_tower else f"house/{row}/{column}", WEST + 16 * column + rng.randrange(3),
                SOUTH + 16 * row + rng.randrange(3), rng.randrange(8, 14),
                height=150 if is_tower else rng.randrange(5, 9) * (1 + is_new), age=["old", "new"][is_new]))
    return collection([*houses, *extra])


if __name__ == "__main__":
    print(suburb(int(sys.argv[1])) if sys.argv[1:] else town())
