"""A small town of footprints, with attributes that are hard on a viewer. Run it to print the GeoJSON."""
import json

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


if __name__ == "__main__":
    print(town())
