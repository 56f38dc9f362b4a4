"""A small town of footprints, with attributes that are hard on a viewer.
Run it to print the GeoJSON, or with a number that of a suburb with so many rows."""
import json
import random
import sys

MARKUP = "<img src=x onerror=window.broken=1><b>'; DROP TABLE features;--"
NAMES = {0: "Église Saint-Étienne", 1: "東京駅", 2: MARKUP, 3: "Große Straße", 4: "Αθήνα"}
WEST, SOUTH = 85000, 446000


def footprint(key, x, y, side, **properties):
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
    """Houses of 20 m in rows of six, 30 m apart."""
    return collection([
        footprint(f"house/{i}", WEST + i % 6 * 30, SOUTH + i // 6 * 30, 20, height=8 + i % 7, year=1800 + 5 * i,
                  use=["home", "shop"][i % 2], **({
                      "name": NAMES[i]
                  } if i in NAMES else {})) for i in range(count)
    ])


def suburb(rows, extra=()):
    """A square of seeded houses, 16 m apart, with a river of no houses and a tower in the middle.

    The houses west of the middle are old and low, and the others new and twice as tall.
    """
    chance, middle, houses = random.Random(rows), rows // 2, []
    for row in range(rows):
        for column in range(rows):
            if row % 8 == 7 or column % 11 == 10 or abs(row - rows / 4 - column / 8) < 2:
                continue
            is_new, is_tower = column >= middle, (row, column) == (middle, middle)
            houses.append(footprint(
                "tower" if is_tower else f"house/{row}/{column}", WEST + 16 * column + chance.randrange(3),
                SOUTH + 16 * row + chance.randrange(3), chance.randrange(8, 14),
                height=150 if is_tower else chance.randrange(5, 9) * (1 + is_new), age=["old", "new"][is_new]))
    return collection([*houses, *extra])


if __name__ == "__main__":
    print(suburb(int(sys.argv[1])) if sys.argv[1:] else town())
