"""A second decoder of mesh chunks, written from docs/mesh-bitstream.md alone.

It keeps the names and the order of that page, so read the two side by side. It is meant to be plain, not fast.
"""
import collections
import dataclasses
import math
import struct

WALL, FLAT, SLOPED = range(3)
LEVEL, UP, DOWN = range(3)
ALONG, AGAINST, BY_WALL = 1, 2, 4
BUILDING, TERRAIN, TREE = 0, 1, 6
LIMIT = 2.0 ** 44


class Malformed(ValueError):
    """The payload is one that the page rejects."""


def require(condition, cause):
    if not condition:
        raise Malformed(cause)


# Conventions


class Vector(collections.namedtuple("Vector", "x y z", defaults=[0.0])):
    """A position or a direction is three doubles, in steps of the grid."""

    def __add__(self, other):
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other):
        return Vector(self.x - other.x, self.y - other.y, self.z - other.z)


ZERO = Vector(0.0, 0.0)


def dot(a, b):
    return a.x * b.x + a.y * b.y + a.z * b.z


def cross(a, b):
    return Vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


def length(a):
    return math.sqrt(dot(a, a))


def normal(a, b, c):
    return cross(b - a, c - a)


def dot2(a, b):
    return a.x * b.x + a.y * b.y


def cross2(a, b):
    return a.x * b.y - a.y * b.x


def max_norm2(a):
    return max(abs(a.x), abs(a.y))


def skew(a, b):
    return min(abs(dot2(a, b)), abs(cross2(a, b)))


def clamp(v, low, high):
    return min(max(v, low), high)


def integer(v):
    """Python's round() takes ties to even, as rint does."""
    return round(clamp(v, -LIMIT, LIMIT))


def magnitude(v):
    return min(integer(abs(v)).bit_length(), 11)


def uv_magnitude(v):
    return math.floor(clamp(v, 0, 2047)).bit_length()


def height_on(v, origin, at):
    return origin.z - dot2(v, at - origin) / v.z


class Reader:
    """This reads the values of docs/protocol.md from bytes."""

    def __init__(self, data):
        self.data = data
        self.position = 0

    def take(self, count):
        self.position += count
        require(self.position <= len(self.data), "it ends too soon")
        return self.data[self.position - count:self.position]

    def u8(self):
        return self.take(1)[0]

    def f64(self):
        return struct.unpack("<d", self.take(8))[0]

    def varint(self):
        value = 0
        for i in range(10):
            byte = self.u8()
            value |= (byte & 127) << 7 * i
            if byte < 128:
                return value % 2 ** 64
        raise Malformed("a varint is too long")


# The range decoder


class BitModel:
    bias = 0
    seen = 0

    def update(self, b):
        goal = 32704 if b else -32704
        self.bias += math.trunc((goal - self.bias) / (self.seen + 2))
        self.seen = min(self.seen + 1, 30)


class RangeDecoder:
    """A model is named by its name on the page followed by its indices, and is made when it is first used."""

    def __init__(self, reader):
        self.reader = reader
        self.low = 0
        self.width = 0xffffffff
        self.offset = int.from_bytes(reader.take(4), "big")
        self.models = collections.defaultdict(BitModel)
        self.history = []
        self.match = None
        self.streak = 0
        self.phrase = 0
        self.phrase_ends = {}

    def decode(self, bias):
        split = (self.width * (32768 + bias)) >> 16
        b = self.offset <= split
        if b:
            self.width = split
        else:
            self.low += split + 1
            self.offset -= split + 1
            self.width -= split + 1
        while self.low ^ (self.low + self.width) < 2 ** 24:
            self.low = (self.low << 8) % 2 ** 32
            self.width = (self.width << 8 | 0xff) % 2 ** 32
            self.offset = (self.offset << 8 | self.reader.u8()) % 2 ** 32
        return int(b)

    def read(self, bias, is_raw):
        if self.match is None:
            b = self.decode(bias)
        else:
            expected = self.history[self.match]
            against = 32768 - bias if expected else 32768 + bias
            doubt = 8 if is_raw else (against >> 9 | 1).bit_length() - 1 + (against > 49152)
            trust = (self.streak >= 32) + (self.streak >= 128) + (self.streak >= 512)
            model = self.models["match_holds", trust, doubt]
            held = self.decode(model.bias)
            model.update(held)
            if held:
                b = expected
                self.match += 1
                self.streak += 1
            else:
                b = 1 - expected
                self.match = None
                self.streak = 0
        self.phrase = (self.phrase + 1 + b) * 0x9e3779b97f4a7c15 % 2 ** 64
        self.history.append(b)
        return b

    def end_phrase(self):
        if self.match is None and self.phrase in self.phrase_ends:
            self.match = self.phrase_ends[self.phrase]
        self.phrase_ends[self.phrase] = len(self.history)
        self.phrase = 0

    def bit(self, *name):
        model = self.models[name]
        b = self.read(model.bias, False)
        model.update(b)
        return b

    def raw(self, value, count):
        for _ in range(count):
            value = 2 * value + self.read(0, True)
        return value

    def symbol(self, *tree, count):
        node = 1
        for _ in range(count):
            node = 2 * node + self.bit(*tree, node)
        return node - 2 ** count

    def number(self, *m):
        if not self.bit(*m, "nonzero"):
            return 0
        bucket = self.symbol(*m, "length", count=4)
        digits = bucket
        if bucket == 15:
            digits += self.raw(0, 5)
        if digits == 0:
            return 1
        return self.raw(2 + self.bit(*m, "second_bit", bucket), digits - 1)

    def signed(self, *m):
        n = self.number(*m)
        return -n if n != 0 and self.bit(*m, "negative") else n


# The graph


@dataclasses.dataclass(eq=False)
class Column:
    at: Vector
    points: list = dataclasses.field(default_factory=list)
    arcs: list = dataclasses.field(default_factory=list)


@dataclasses.dataclass(eq=False)
class Point:
    at: Vector
    column: Column
    edges: list = dataclasses.field(default_factory=list)
    group: int = 0
    face: int = 0
    tried: int = 0
    uv: tuple = None


@dataclasses.dataclass(eq=False)
class Arc:
    to: Column
    twin: "Arc" = None
    group: int = 0
    uses: int = 0


@dataclasses.dataclass(eq=False)
class Edge:
    """The page's `from` is `source` here, because Python reserves that word."""
    source: Point
    to: Point
    before: Point
    kind: int
    material: tuple
    normal: Vector
    uvs: tuple
    is_open: bool = True

    def close(self):
        self.is_open = False
        self.to.edges.remove(self)


def point_at(column, z):
    for point in column.points:
        if point.at.z == z:
            return point
    column.points.insert(0, Point(column.at._replace(z=z), column))
    return column.points[0]


def find_arc(a, b):
    return next((arc for arc in a.arcs[:8] if arc.to is b), None)


def find_edge(p, q):
    return next((edge for edge in q.edges[:8] if edge.source is p), None)


def gate_class(gate):
    if gate.source.column is gate.to.column:
        return 0
    if gate.kind == WALL:
        return 1
    if gate.kind == FLAT:
        return 2 + (gate.normal.z > 0)
    return 4 + (gate.source.at.z == gate.to.at.z)


Triangle = collections.namedtuple("Triangle", "points uvs material")
Group = collections.namedtuple("Group", "feature type triangles")


class Decoder:
    """This holds the page's variables. Those of a face are set by outline(), and those of a group by group()."""

    def __init__(self, reader, triangle_count, textured):
        coder = RangeDecoder(reader)
        self.bit, self.symbol, self.number, self.signed = coder.bit, coder.symbol, coder.number, coder.signed
        self.end_phrase = coder.end_phrase
        self.triangles_left = triangle_count
        self.textured = textured
        self.origin = None
        self.columns = {}
        self.all_columns = []
        self.group_serial = self.face_serial = self.corner_serial = 0
        self.feature = self.type = 0
        self.face_history = self.wall_history = 0
        self.was_flat = self.was_aligned = self.was_parallelogram = False
        self.start = self.direction = ZERO
        self.recent = [0.0] * 4
        self.palette = []
        self.last_material = [(0, 0, 0, 0)] * 5
        self.last_material_group = [0] * 5
        self.first_uv = 0, 0

    @property
    def n(self):
        return len(self.P)

    def column_at(self, at):
        if at not in self.columns:
            self.columns[at] = Column(at)
            self.all_columns.append(self.columns[at])
        return self.columns[at]

    def add_face(self):
        P, n = self.P, self.n
        for i in range(1 if self.gate else 0, n):
            j = (i + 1) % n
            self.use_arc(P[i].column, P[j].column)
            opposite = find_edge(P[j], P[i])
            if opposite:
                opposite.close()
            else:
                edge = Edge(P[i], P[j], P[i - 1], self.kind, self.material, self.face_normal, (self.uv[i], self.uv[j]))
                P[j].edges.insert(0, edge)
                self.queues[P[i].column is P[j].column].append(edge)
        if self.gate:
            self.use_arc(P[0].column, P[1].column)

    def use_arc(self, a, b):
        if a is b:
            return
        arc = find_arc(a, b)
        if arc is None:
            arc = Arc(b)
            arc.twin = Arc(a, twin=arc)
            a.arcs.insert(0, arc)
            b.arcs.insert(0, arc.twin)
        for r, use in (arc, ALONG), (arc.twin, AGAINST):
            if r.group != self.group_serial:
                r.uses = 0
            r.group = self.group_serial
            r.uses |= BY_WALL if self.kind == WALL else use

    def next_gate(self):
        for queue in self.queues:
            while queue:
                edge = queue.popleft()
                if edge.is_open:
                    edge.close()
                    return edge
        return None

    # Groups, components and faces

    def groups(self):
        while self.triangles_left > 0:
            yield self.group()

    def group(self):
        self.feature += 1 + self.signed("feature_delta")
        require(0 <= self.feature <= 65534, "a local feature is out of range")
        if self.bit("type_changes"):
            self.type = self.symbol("type_tree", count=8)
        self.unit_xy = 10.0 ** self.symbol("unit_exponent", 0, count=2)
        self.unit_z = 10.0 ** self.symbol("unit_exponent", 1, count=2)
        self.is_building = self.type == BUILDING
        self.group_serial += 1
        self.queues = collections.deque(), collections.deque()
        self.diagonals = set()
        self.triangles = []
        self.component()
        later = 0
        while self.bit("has_next_component", later):
            self.component()
            later = 1
        return Group(self.feature, self.type, self.triangles)

    def component(self):
        self.face(None, 6)
        while gate := self.next_gate():
            b = self.bit("has_face", gate_class(gate), self.face_history)
            self.face_history = (2 * self.face_history + b) % 4
            if b:
                self.face(gate, gate_class(gate))

    def face(self, gate, class_):
        self.gate = gate
        self.kind = self.face_kind(gate, class_)
        self.same_kind = gate is not None and gate.kind == self.kind
        self.outline()
        self.origin = self.origin or self.C[0]
        self.triangles_left -= self.n - 2
        require(self.triangles_left >= 0, "it has more triangles than its header counts")
        ears = list(self.triangulate())
        self.material = self.face_material()
        self.uv = [None] * self.n
        if self.textured:
            self.texture_coordinates()
        self.add_face()
        self.end_phrase()
        for ear in ears:
            self.triangles.append(Triangle([self.P[i] for i in ear], [self.uv[i] for i in ear], self.material))

    def face_kind(self, gate, class_):
        arc = find_arc(gate.to.column, gate.source.column) if gate else None
        uses = arc.uses if arc else 0
        along = uses & ALONG != 0
        b = self.bit("is_wall", class_, self.wall_history, along and uses & AGAINST != 0)
        self.wall_history = (2 * self.wall_history + b) % 4
        if b:
            return WALL
        is_level = gate is None or gate.source.at.z == gate.to.at.z
        self.was_flat = is_level and self.bit("is_flat", class_, self.was_flat, along)
        return FLAT if self.was_flat else SLOPED

    # Outlines

    def outline(self):
        self.face_serial += 1
        self.P, self.C = [], []
        self.column = self.previous_column = None
        self.move = self.heading = LEVEL
        self.was_known = False
        self.face_normal = self.plane = ZERO
        self.extent = 0.0
        if self.gate:
            if self.gate.kind != WALL:
                self.heading = DOWN if self.gate.normal.z > 0 else UP
            self.add_corner(self.gate.to)
            self.add_corner(self.gate.source)
        while self.n < 3 or (self.n < 256 and not self.is_closed()):
            self.add_corner(self.corner())

    def add_corner(self, p):
        if p.group != self.group_serial:
            p.edges = []
            p.uv = None
        p.group = self.group_serial
        p.face = self.face_serial
        C, i = self.C, self.n
        self.P.append(p)
        C.append(p.at)
        if p.column is self.column:
            self.move = self.heading = UP if C[i].z > C[i - 1].z else DOWN
        else:
            if self.move != LEVEL:
                self.heading = DOWN if self.move == UP else UP
            self.move = LEVEL
            self.previous_column, self.column = self.column, p.column
        if i == 0:
            if self.gate is None:
                self.start = C[0]
            return
        v = normal(C[0], C[i - 1], C[i])
        self.face_normal += v
        self.plane = self.plane - v if v.z < 0 else self.plane + v
        self.extent = max(self.extent, max_norm2(C[i] - C[0]))
        e = C[i] - C[i - 1]
        if max_norm2(e) != 0:
            self.was_aligned = skew(e, self.direction) <= self.unit_xy * (max_norm2(e) + max_norm2(self.direction))
            if not self.was_aligned or max_norm2(e) > max_norm2(self.direction):
                self.direction = e

    def is_closed(self):
        P, C = self.P, self.C
        if find_edge(P[0], P[-1]):
            gap = 0
        elif P[0].column is self.column:
            gap = 1
        elif find_arc(self.column, P[0].column):
            gap = 2
        else:
            gap = 3
        if self.kind == WALL:
            shape = self.move
        else:
            g = C[0] - C[-1]
            shape = sum(16 * skew(g, side) < max_norm2(g) * max_norm2(side) for side in (C[1] - C[0], C[-1] - C[-2]))
        return self.bit("closes", self.kind, min(self.n - 3, 2), gap, shape)

    def stage(self):
        return clamp(self.n - 2, 0, 2)

    def corner(self):
        self.corner_serial += 1
        c = None
        if self.n > 0:
            if p := self.along_open_edge():
                self.was_known = True
                return p
            c = self.adjacent_column()
        count = len(self.all_columns)
        if c is None:
            c = self.distant_column()
        self.was_known = len(self.all_columns) == count
        return self.point_in(c)

    def along_open_edge(self):
        for edge in self.P[-1].edges[:8]:
            p = edge.source
            if not self.is_candidate(p):
                continue
            if self.kind != WALL:
                arrival = edge.kind
            else:
                arrival = 2 if p.column is self.column else self.move != LEVEL
            p.tried = self.corner_serial
            if self.bit("follows_edge", self.kind, self.fit(p), arrival, self.stage()):
                return p
        return None

    def adjacent_column(self):
        if self.bit("is_same_column", self.kind, self.stage(), self.move, self.column is self.P[0].column):
            return self.column
        if self.kind == WALL and self.previous_column and self.bit("is_previous_column", self.stage(), self.move):
            return self.previous_column
        for arc in self.column.arcs[:8]:
            if arc.to is self.previous_column:
                continue
            newest = arc.to.points[0]
            state = 0 if newest.face == self.face_serial else 1 if newest.tried == self.corner_serial else 2
            uses = arc.uses if arc.group == self.group_serial else 0
            if self.bit("follows_arc", self.kind, uses, self.was_known, state):
                return arc.to
        return None

    def distant_column(self):
        if not self.bit("is_old_column", self.kind, 0 if self.n == 0 else 1 + self.was_known):
            return self.column_at(self.new_xy())
        age = self.number("column_age", self.n > 0)
        require(age < len(self.all_columns), "it names a column that does not exist")
        return self.all_columns[-1 - age]

    def point_in(self, c):
        if self.kind == FLAT and self.n > 0:
            return point_at(c, self.C[0].z)
        for p in c.points[:8]:
            if not self.is_candidate(p):
                continue
            state = 0 if p.group != self.group_serial else 1 if p.edges else 2
            p.tried = self.corner_serial
            if self.bit("is_point", self.kind, self.fit(p), state, c is self.column):
                return p
        return point_at(c, self.new_z(c, 1 + self.heading if c is self.column else 0))

    def is_candidate(self, p):
        return (p.face != self.face_serial and p.tried != self.corner_serial
                and (self.kind != FLAT or self.n == 0 or p.at.z == self.C[0].z))

    def fit(self, p):
        C = self.C
        if self.n == 0:
            return 3
        dz = p.at.z - C[-1].z
        if self.kind == WALL:
            if p.column is self.column:
                return 0 if self.heading == (UP if dz > 0 else DOWN) else 2
            if self.previous_column and p.column is not self.previous_column:
                return 3
            return 0 if dz == 0 else 1
        if self.kind == FLAT:
            return 0 if self.n < 2 else cross2(C[-1] - C[-2], p.at - C[-1]) > 0
        if self.plane.z == 0:
            return 2
        d = abs(p.at.z - height_on(self.plane, C[-1], p.at))
        return 0 if d <= 2 else 1 if d <= 8 else 3

    # Positions

    def coordinate(self, model, unit, prediction):
        v = (integer(prediction / unit) + self.signed(*model)) * unit
        require(abs(v) < LIMIT, "a coordinate is out of range")
        return v

    def pair(self, model, prediction):
        x = self.coordinate(model, self.unit_xy, prediction.x)
        y = self.coordinate(model, self.unit_xy, prediction.y)
        return Vector(x, y)

    def new_xy(self):
        C, n = self.C, self.n
        if n == 0:
            return self.pair(["start_xy"], self.start)
        if self.gate and n == 2:
            self.was_parallelogram = self.bit("is_parallelogram", self.is_building, self.was_parallelogram)
            if self.was_parallelogram:
                return self.pair(["parallelogram_residual"], (C[1] + C[0]) - self.gate.before.at)

        source = C[-1]
        last = source - C[-2] if n > 1 else self.direction
        d = self.direction if max_norm2(self.direction) != 0 else Vector(1.0, 0.0)
        if abs(cross2(d, last)) > abs(dot2(d, last)):
            d = Vector(-d.y, d.x)
        if dot2(d, last) < 0:
            d = Vector(-d.x, -d.y)
        last_bend = 0 if n < 3 else 1 + (cross2(C[-2] - C[-3], last) > 0)

        perpendicular = self.bit("is_perpendicular", self.is_building, self.stage(), self.was_aligned)
        if perpendicular:
            d = Vector(-d.y, d.x)
        major = abs(d.y) > abs(d.x)
        minor = 1 - major
        toward_first = n > 2 and dot2(C[0] - source, d) > 0
        backward = self.bit("is_backward", perpendicular, last_bend, toward_first)
        r = self.unit_xy * self.number("run", perpendicular, self.stage() > 0)
        if backward != (d[major] < 0):
            r = -r
        at = [0.0, 0.0]
        at[major] = source[major] + r
        at[minor] = self.coordinate(["drift", self.is_building, magnitude(r / self.unit_xy)], self.unit_xy,
                                    source[minor] + (r * d[minor]) / d[major])
        require(max_norm2(Vector(*at)) < LIMIT, "a coordinate is out of range")
        return Vector(*at)

    def new_z(self, c, vertical):
        C, n, kind, gate, plane = self.C, self.n, self.kind, self.gate, self.plane
        source = C[-1] if n > 0 else self.start
        r = max_norm2(c.at - source)
        if kind == SLOPED and plane.z > 0:
            spread = magnitude(((r * ((2 * max_norm2(plane)) / plane.z + 1)) * self.extent) / plane.z)
            return self.coordinate(["plane_residual", spread], self.unit_z, height_on(plane, source, c.at))
        if kind == SLOPED and not self.is_building and gate and abs(gate.normal.z) > max_norm2(gate.normal):
            return self.coordinate(["gate_plane_residual", magnitude(r / 16)], self.unit_z,
                                   (height_on(gate.normal, source, c.at) + source.z) / 2)

        if vertical == 0:
            if self.bit("is_last_height", kind, min(n, 3)):
                return source.z
            if n > 0 and C[0].z != source.z and self.bit("is_first_height", kind, min(n, 3)):
                return C[0].z
        for i, z in enumerate(self.recent):
            if z == source.z:
                continue
            agreement = vertical if vertical < 2 else 2 + ((vertical == 2) == (z > source.z))
            if self.bit("is_recent_height", kind, agreement, i):
                self.recent.insert(0, self.recent.pop(i))
                return z
        z = self.coordinate(["height_delta", kind, vertical] if n > 0 else ["start_z"], self.unit_z, source.z)
        self.recent = [z, *self.recent[:3]]
        return z

    # Triangulation

    def diagonal(self, a, b):
        return frozenset((self.P[a].column, self.P[b].column))

    def triangulate(self):
        stack = [0, 1]
        for i in range(2, self.n):
            while len(stack) >= 2:
                a, b = stack[-2:]
                if i < self.n - 1:
                    if not self.bit(*self.cut_model(stack, a, b, i)):
                        break
                    if self.kind != WALL:
                        self.diagonals.add(self.diagonal(a, i))
                yield a, b, i
                stack.pop()
            stack.append(i)

    def cut_model(self, stack, a, b, i):
        C, n, kind = self.C, self.n, self.kind
        ear = self.cotangent(a, b, i)
        if ear == math.inf:
            return "cut_reflex", kind
        if kind == WALL and n == 4:
            return "cut_wall", (C[0].z > C[2].z) + 2 * (C[1].z > C[3].z)
        if kind == WALL:
            known = 0
        elif self.diagonal(a, i) in self.diagonals:
            known = 1
        else:
            known = 2 * (self.face_normal.z < 0)
        ahead = self.compare_ear(a, i, i + 1, ear)
        if n == 4:
            return "cut_quad", kind, known, ahead
        behind = self.compare_ear(a, i, stack[-3] if len(stack) > 2 else n - 1, ear)
        return "cut", kind, known, ahead, behind

    def cotangent(self, a, b, c):
        u = self.C[c] - self.C[b]
        v = self.C[a] - self.C[b]
        sine = dot(cross(u, v), self.face_normal)
        return dot(u, v) / sine if sine > 0 else math.inf

    def compare_ear(self, a, c, other, ear):
        rival = self.cotangent(c, other, a)
        if rival == math.inf:
            return 0 if self.cotangent(a, other, c) < ear else 1
        return 2 if rival + ear > 0 else 3

    # Materials

    def face_material(self):
        o = 0 if self.kind == WALL else 2 * self.kind - (self.face_normal.z > 0)
        last = self.last_material[o]
        neighbour = self.gate.material if self.gate else last
        if self.bit("is_last_material", o, self.last_material_group[o] == self.group_serial, neighbour == last):
            m = last
        elif neighbour != last and self.bit("is_gate_material", self.same_kind):
            m = neighbour
        elif self.bit("is_in_palette"):
            age = self.number("palette_age")
            require(age < len(self.palette), "it names a material that does not exist")
            m = self.palette[-1 - age]
        else:
            base = neighbour if self.same_kind else last
            g = self.signed("channel_delta", 1)
            m = ((base[0] + g + self.signed("channel_delta", 0)) % 256,
                 (base[1] + g) % 256,
                 (base[2] + g + self.signed("channel_delta", 2)) % 256,
                 (base[3] + self.signed("channel_delta", 3)) % 256)
            self.palette.append(m)
        self.last_material[o] = m
        self.last_material_group[o] = self.group_serial
        return m

    # Texture coordinates

    def texture_coordinates(self):
        C, uv = self.C, self.uv
        base = apex = largest = sharing = 0
        for i, p in enumerate(self.P):
            shared = False
            if p.uv is not None:
                shared = self.bit("is_shared_uv", min(i, 2), sharing, self.same_kind)
                sharing = 1 + shared
            if shared:
                uv[i] = self.gate.uvs[1 - i] if self.gate and i < 2 else p.uv
            elif apex != 0:
                uv[i] = self.affine_uv(i, base, apex)
            elif i == 2:
                uv[i] = self.conformal_uv()
            else:
                uv[i] = self.delta_uv(i)
            p.uv = uv[i]
            if i >= 2:
                v = normal(C[0], C[i - 1], C[i])
                if dot(v, v) > largest:
                    largest, base, apex = dot(v, v), i - 1, i
        self.first_uv = uv[0]

    def uv_value(self, model, prediction):
        return (round(clamp(prediction, 0, 65535)) + self.signed(*model)) % 65536

    def delta_uv(self, i):
        if i == 0:
            return [self.uv_value(["uv_start", k], self.first_uv[k]) for k in (0, 1)]
        e = self.C[i] - self.C[i - 1]
        is_vertical = e.x == 0 and e.y == 0
        is_wall = self.kind == WALL
        return [self.uv_value(["uv_delta", is_wall, is_wall and is_vertical != k, uv_magnitude(length(e) / 8)],
                              self.uv[i - 1][k]) for k in (0, 1)]

    def conformal_uv(self):
        C, uv = self.C, self.uv
        u = C[1] - C[0]
        e = C[2] - C[1]
        v = cross(u, e)
        square = max(dot(u, u), 1)
        along = dot(e, u) / square
        aside = length(v) / square
        if dot(v, self.face_normal) < 0:
            aside = -aside
        x = uv[1][0] - uv[0][0]
        y = uv[1][1] - uv[0][1]
        d = along * x + aside * y, along * y - aside * x
        return [self.uv_value(["uv_conformal_residual", self.kind == WALL, uv_magnitude(abs(d[k]) / 8)],
                              uv[1][k] + d[k])
                for k in (0, 1)]

    def affine_uv(self, i, base, apex):
        C, uv = self.C, self.uv
        e = C[i] - C[i - 1]
        u = C[base] - C[0]
        v = C[apex] - C[0]
        w = cross(u, v)
        a = dot(cross(e, v), w) / dot(w, w)
        b = dot(cross(u, e), w) / dot(w, w)
        model = "uv_affine_residual", self.kind == WALL, uv_magnitude(2 * (abs(a) + abs(b)))
        d = [a * (uv[base][k] - uv[0][k]) + b * (uv[apex][k] - uv[0][k]) for k in (0, 1)]
        return [self.uv_value(model, uv[i - 1][k] + d[k]) for k in (0, 1)]


# Vertices and normals

Vertex = collections.namedtuple("Vertex", "position material feature type normal uv")


@dataclasses.dataclass
class Mesh:
    """The origin is in the CRS, and the vertices are in metres from it. Three indices make a triangle."""
    one_sided: bool
    step: float
    uv_steps: list
    origin: tuple = (0.0, 0.0, 0.0)
    vertices: list = dataclasses.field(default_factory=list)
    indices: list = dataclasses.field(default_factory=list)


def f32(v):
    return struct.unpack("f", struct.pack("f", v))[0]


def pack(v):
    scale = 1 / length(v) if length(v) > 0 else 1
    return tuple(round(each * scale * 127) for each in v)


def add_vertices(mesh, group, origin):
    """Appends a group's vertices and indices to the mesh. The origin is in steps."""
    is_smooth = group.type == TERRAIN or (group.type == TREE and mesh.one_sided)
    normals = [normal(*(p.at for p in triangle.points)) for triangle in group.triangles]
    sums = collections.defaultdict(lambda: ZERO)
    if is_smooth:
        for triangle, v in zip(group.triangles, normals):
            for p in triangle.points:
                sums[p] += v
    made = collections.defaultdict(list)
    for triangle, v in zip(group.triangles, normals):
        for p, uv in zip(triangle.points, triangle.uvs):
            vertex = Vertex(tuple(f32(each * mesh.step) for each in p.at - origin), triangle.material, group.feature,
                            group.type, pack(sums[p] if is_smooth else v),
                            uv and tuple(round(65535 * min(uv[k] / mesh.uv_steps[k], 1)) for k in (0, 1)))
            index = next((i for i in made[p][-6:] if mesh.vertices[i] == vertex), None)
            if index is None:
                index = len(mesh.vertices)
                mesh.vertices.append(vertex)
                made[p].append(index)
            mesh.indices.append(index)


def decode(payload):
    """Returns the Mesh of a decompressed chunk, or raises Malformed."""
    reader = Reader(payload)
    triangle_count = reader.varint()
    flags = reader.u8()
    step = reader.f64()
    require(triangle_count <= 16384 and 1e-6 <= step <= 1e7, "its header is out of range")
    textured = flags & 2 != 0
    mesh = Mesh(flags & 1 != 0, step, [reader.varint() or 1, reader.varint() or 1] if textured else None)
    decoder = Decoder(reader, triangle_count, textured)
    for group in decoder.groups():
        mesh.origin = tuple(each * step for each in decoder.origin)
        add_vertices(mesh, group, decoder.origin)
    return mesh
