"""Writes Mapbox Vector Tiles, as a tiler would.

Points are on one grid for the whole set, with EXTENT steps to a tile. Its x runs east and its y south, from the
corner of the tile ORIGIN.
"""
import contextlib
import dataclasses
import gzip
import math
import sqlite3
import struct

ZOOM, EXTENT = 16, 4096
# At 15 degrees east, on the equator, where the grid's steps are square and all alike.
ORIGIN = 35498, 32766
# The metres in a step as UTM has them there: east to west, and north to south on the ellipsoid.
STEP = [0.9996 * 2 * math.pi * radius / 2 ** ZOOM / EXTENT for radius in (6378137, 6335439)]
# The specification's geometry types and drawing commands.
LINE, POLYGON = 2, 3
MOVE_TO, LINE_TO, CLOSE_PATH = 1, 2, 7


@dataclasses.dataclass
class Feature:
    rings: list
    attributes: dict
    id: int = None
    layer: str = "building"
    type: int = POLYGON


def rectangle(west, north, east, south):
    return [(west, north), (east, north), (east, south), (west, south)]


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    """Encodes a Protocol Buffers field: an int as a varint, a float as 32 bits, and bytes with their length."""
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    if isinstance(value, float):
        return varint(number << 3 | 5) + struct.pack("<f", value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def commands(feature):
    """Encodes a feature's geometry. A command is its count << 3 | its id, and points are zigzag-coded deltas."""
    numbers, cursor = [], (0, 0)
    for ring in feature.rings:
        for index, point in enumerate(ring):
            if index == 0:
                numbers.append(1 << 3 | MOVE_TO)
            elif index == 1:
                numbers.append((len(ring) - 1) << 3 | LINE_TO)
            numbers += [2 * (b - a) if b >= a else 2 * (a - b) - 1 for a, b in zip(cursor, point)]
            cursor = point
        if feature.type == POLYGON:
            numbers.append(1 << 3 | CLOSE_PATH)
    return b"".join(map(varint, numbers))


def encode_layer(name, features):
    """Encodes a Layer message, with the field numbers of vector_tile.proto. Keys and values are not shared."""
    body, pairs = b"", []
    for feature in features:
        tags = b"".join(2 * varint(len(pairs) + i) for i in range(len(feature.attributes)))
        pairs += feature.attributes.items()
        identity = b"" if feature.id is None else field(1, feature.id)
        body += field(2, identity + field(2, tags) + field(3, feature.type) + field(4, commands(feature)))
    for key, value in pairs:
        number = {str: 1, float: 2, int: 5, bool: 7}[type(value)]
        body += field(3, key.encode()) + field(4, field(number, value.encode() if number == 1 else value))
    return field(3, field(15, 2) + field(1, name.encode()) + body + field(5, EXTENT))


def encode(features):
    """Returns the bytes of one tile. The features' points count from that tile's corner."""
    names = dict.fromkeys(feature.layer for feature in features)
    return b"".join(encode_layer(name, [f for f in features if f.layer == name]) for name in names)


def clip(ring, buffer):
    """Clips a ring to a tile and its buffer (Sutherland-Hodgman). Returns an empty list if no area is left."""
    for axis, line, sign in ((axis, *side) for axis in (0, 1) for side in ((-buffer, 1), (EXTENT + buffer, -1))):
        kept = []
        for a, b in zip(ring, ring[1:] + ring[:1]):
            here, there = sign * (a[axis] - line), sign * (b[axis] - line)
            kept += [a] if here >= 0 else []
            if here * there < 0:
                kept.append(tuple(round(p + (q - p) * here / (here - there)) for p, q in zip(a, b)))
        ring = kept
    return ring if sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(ring, ring[1:] + ring[:1])) else []


def cut(features, buffer=64, side=2, ids_per_tile=False):
    """Cuts features into `side` by `side` tiles, and returns each tile's bytes by column and row. Lines are not
    clipped. `ids_per_tile` numbers the features from 1 in each tile, as some tilers do."""
    tiles = {}
    for column, row in ((column, row) for column in range(side) for row in range(side)):
        clipped = []
        for feature in features:
            rings = [[(x - column * EXTENT, y - row * EXTENT) for x, y in ring] for ring in feature.rings]
            if feature.type == POLYGON:
                rings = [ring for ring in (clip(ring, buffer) for ring in rings) if ring]
            if rings:
                identity = len(clipped) + 1 if ids_per_tile else feature.id
                clipped.append(dataclasses.replace(feature, rings=rings, id=identity))
        tiles[ORIGIN[0] + column, ORIGIN[1] + row] = encode(clipped)
    return tiles


def from_south(row):
    """Converts a row counted from the north (XYZ) to one counted from the south (TMS and MBTiles)."""
    return 2 ** ZOOM - 1 - row


def write_folder(folder, tiles, suffix=".pbf", zoom=ZOOM):
    """Writes the result of cut() as a Z/X/Y folder, and returns the folder."""
    for (column, row), content in tiles.items():
        path = folder / f"{zoom}/{column}/{row}{suffix}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder


def write_mbtiles(path, tiles, compress=gzip.compress):
    """Writes the result of cut() as an MBTiles file, and returns its path."""
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        # With small pages, most bytes of the file are those of the tiles.
        db.execute("PRAGMA page_size = 512")
        db.execute("CREATE TABLE tiles(zoom_level, tile_column, tile_row, tile_data)")
        db.executemany("INSERT INTO tiles VALUES(?, ?, ?, ?)",
                       [(ZOOM, x, from_south(y), compress(content)) for (x, y), content in tiles.items()])
    return path
