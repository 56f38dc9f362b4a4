"""Makes small input files in each format. The textured ones hold one wall, 10 m square, that faces south."""
import base64
import io
import json
import struct
import zlib

from PIL import Image

from support.vector_tiles import field, varint

# The colours of the texture's quarters, row by row from the top left.
QUARTERS = {"red": (220, 30, 30), "green": (30, 200, 30), "blue": (30, 30, 220), "yellow": (220, 210, 30)}
WALL = [(0, 0, 0), (10, 0, 0), (10, 0, 10), (0, 0, 10)]
# The corners of the unit square, which are also the wall's texture coordinates.
UVS = [(0, 0), (1, 0), (1, 1), (0, 1)]


def flat(points):
    """Returns all coordinates of the points, separated by spaces."""
    return " ".join(str(n) for point in points for n in point)


def picture(kind, side=64):
    """Returns an image file in the Pillow format `kind`: red and green above, blue and yellow below."""
    image = Image.new("RGB", (2, 2))
    image.putdata(list(QUARTERS.values()))
    out = io.BytesIO()
    image.resize((side, side), Image.NEAREST).save(out, kind)
    return out.getvalue()


def cityjson(image):
    """Returns the wall as CityJSON, textured with the file that `image` names."""
    return json.dumps({
        "type": "CityJSON", "version": "2.0", "vertices": WALL,
        "CityObjects": {"a": {"type": "Building", "geometry": [{
            "type": "MultiSurface", "lod": "2", "boundaries": [[[0, 1, 2, 3]]],
            "texture": {"t": {"values": [[[0, 0, 1, 2, 3]]]}}}]}},
        "appearance": {"textures": [{"image": image}], "vertices-texture": UVS}})


def gml_polygon(points, name="p"):
    return (f'<gml:Polygon gml:id="{name}"><gml:exterior><gml:LinearRing gml:id="{name}r"><gml:posList>'
            f'{flat(points + points[:1])}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>')


def gml_model(*members):
    return ('<CityModel xmlns="http://www.opengis.net/citygml/2.0" xmlns:gml="http://www.opengis.net/gml">'
            + "\n".join(members) + "</CityModel>")


def gml_member(kind, name, content):
    return f'<cityObjectMember><b:{kind} gml:id="{name}">{content}</b:{kind}></cityObjectMember>'


def citygml(image):
    """Returns the wall as CityGML, textured with the file that `image` names."""
    return gml_model(
        gml_member("Building", "a", f"<b:lod2MultiSurface>{gml_polygon(WALL)}</b:lod2MultiSurface>"),
        f'<app:appearanceMember><app:Appearance><app:surfaceDataMember><app:ParameterizedTexture><app:imageURI>{image}'
        f'</app:imageURI><app:target uri="#p"><app:TexCoordList><app:textureCoordinates ring="#pr">{flat(UVS)} 0 0'
        '</app:textureCoordinates></app:TexCoordList></app:target></app:ParameterizedTexture></app:surfaceDataMember>'
        '</app:Appearance></app:appearanceMember>')


def obj(library):
    """Returns the wall as OBJ with y up, using the material `m` of the MTL file `library`. It has CRLF, a continued
    line and negative indices."""
    return (f"mtllib {library}\r\n" + "".join(f"v {x} {z} {-y}\r\n" for x, y, z in WALL)
            + "".join(f"vt {u} {v}\r\n" for u, v in UVS) + "usemtl m\r\nf 1/1 2/2 \\\r\n-2/-2 -1/-1")


def gltf(binary=False, translation=(0, 0, 0)):
    """Returns the wall as glTF or GLB, with its texture embedded. It is a triangle fan of half the size, which its
    parent node doubles."""
    data = b"".join(struct.pack("<5f", x / 2, z / 2, 0, u, 1 - v) for (x, _, z), (u, v) in zip(WALL, UVS))
    data += picture("PNG")
    uri = {} if binary else {"uri": "data:;base64," + base64.b64encode(data).decode()}
    text = json.dumps({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}],
        "nodes": [{"scale": [2, 2, 2], "translation": translation, "children": [1]}, {"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 6, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0}], "images": [{"bufferView": 1}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
                      {"bufferView": 0, "byteOffset": 12, "componentType": 5126, "count": 4, "type": "VEC2"}],
        "bufferViews": [{"buffer": 0, "byteLength": 80, "byteStride": 20},
                        {"buffer": 0, "byteOffset": 80, "byteLength": len(data) - 80}],
        "buffers": [{"byteLength": len(data), **uri}]}).encode()
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks if binary else text


def deltas(values):
    """Encodes the differences between successive values as zigzag varints, as OSM PBF does."""
    return b"".join(varint(2 * d if d >= 0 else -2 * d - 1) for d in (b - a for a, b in zip([0] + values, values)))


def pbf(compressed=True):
    """Returns an OSM PBF file of one gabled house, 12 m high."""
    def blob(kind, data):
        body = field(2, len(data)) + field(3, zlib.compress(data)) if compressed else field(1, data)
        header = field(1, kind) + field(3, len(body))
        return struct.pack(">I", len(header)) + header + body
    strings = b"".join(field(1, s) for s in (b"", b"building", b"yes", b"height", b"12", b"roof:shape", b"gabled"))
    nodes = (field(1, deltas([1, 2, 3, 4])) + field(8, deltas([482000000, 482000000, 482001000, 482001000]))
             + field(9, deltas([150000000, 150003000, 150003000, 150000000])))
    way = field(1, 7) + field(2, b"\1\3\5") + field(3, b"\2\4\6") + field(8, deltas([1, 2, 3, 4, 1]))
    return (blob(b"OSMHeader", field(4, b"DenseNodes"))
            + blob(b"OSMData", field(1, strings) + field(2, field(2, nodes)) + field(2, field(3, way))))


def geojson(squares, crs="EPSG:32633"):
    """Returns GeoJSON footprints 20 m square. Each item of `squares` is the properties, and the x and y of the
    south-west corner."""
    return json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [
            [(x + 20 * u, y + 20 * v) for u, v in UVS + UVS[:1]]]}} for properties, x, y in squares],
        "crs": {"type": "name", "properties": {"name": crs}}}, ensure_ascii=False)
