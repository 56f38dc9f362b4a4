// This is a client of the server's stream, written from docs/protocol.md alone. It shares no code with the viewers, so
// it tests that page as well as the server.
import { once } from "node:events";
import { decompress } from "fzstd";
import WebSocket from "ws";

/** The types of records. The first line is what a viewer sends, and the second what a server sends. */
export const HELLO = 1, VIEW = 2, CREDIT = 3, REPORT = 4, TARGET = 5, EVICT = 6, HAVE = 7, QUERY = 8, READY = 9, SALIENCY = 10;
export const CITY = 129, NODES = 130, CHUNK = 131, ERROR = 133, AGENTS = 134, RESULT = 135;
/** The kinds of queries. */
export const PICK = 0, FEATURE = 1, SEARCH = 2, FIELDS = 3, LEGEND = 4, CLASSES = 5;
/** The kind of a chunk of relief (the far-field tiles), and the flag by which a view accepts those. */
export const RELIEF_CHUNK = 5, DRAWS_RELIEF = 2;

const SIZES = { UInt8: 1, UInt16LE: 2, UInt32LE: 4, BigUInt64LE: 8, FloatLE: 4, DoubleLE: 8 };

/** Encodes a number. `type` is a key of SIZES, which are named as Buffer's methods are. */
export function value(type, number) {
    const bytes = Buffer.alloc(SIZES[type]);
    bytes[`write${type}`](type === "BigUInt64LE" ? BigInt(number) : number);
    return bytes;
}

const varint = number => number < 128 ? [number] : [number & 127 | 128, ...varint(number >> 7)];
/** Prefixes bytes with their length. */
export const section = bytes => Buffer.concat([Buffer.from(varint(bytes.length)), bytes]);
export const record = (type, ...fields) => Buffer.concat([Buffer.of(type), section(Buffer.concat(fields))]);
export const hello = () => record(HELLO, value("BigUInt64LE", 2 ** 30), value("FloatLE", 0));
export const credit = limit => record(CREDIT, value("BigUInt64LE", limit));
export const view = (eye, target, { width = 1280, height = 720, tolerance = 0, flags = 0 } = {}) =>
    record(VIEW, ...[...eye, ...target, 45].map(n => value("DoubleLE", n)), value("UInt16LE", width), value("UInt16LE", height), value("FloatLE", tolerance), Buffer.of(flags));
export const query = (serial, kind, text) =>
    record(QUERY, value("UInt32LE", serial), Buffer.of(kind), section(Buffer.from(text)), section(Buffer.alloc(0)), value("UInt16LE", 0), Buffer.of(0));

/** Splits a message into records, each with its type and its body. */
export function recordsOf(bytes) {
    const records = [];
    for (const reader = new Reader(bytes); reader.bytes.length;) records.push({ type: reader.get("UInt8"), body: reader.section().bytes });
    return records;
}

/** Reads fields from the front of a buffer, and throws if it is too short. */
class Reader {
    constructor(bytes) {
        this.bytes = bytes;
    }

    take(size) {
        if (size > this.bytes.length) throw new Error("a record is cut short");
        const taken = this.bytes.subarray(0, size);
        this.bytes = this.bytes.subarray(size);
        return taken;
    }

    get(type) {
        return this.take(SIZES[type])[`read${type}`]();
    }

    varint() {
        const byte = this.get("UInt8");
        return byte < 128 ? byte : byte - 128 + 128 * this.varint();
    }

    section() {
        return new Reader(this.take(this.varint()));
    }

    text() {
        return this.section().bytes.toString();
    }
}

/** One connection, with all that the server has sent on it. A node's `resident` counts its chunks that have arrived. */
export class Client {
    nodes = new Map();
    results = new Map(); // of queries, by serial
    references = []; // the chunks that were sent as a hash, without their bytes
    bytes = 0; // of the chunks
    creditUsed = 0; // the bytes that count against flow control
    error = "";
    drawsRelief = false;

    static async open(url, options) {
        const client = new Client(), socket = client.socket = new WebSocket(`${url.replace("http", "ws")}/stream`, "veduta.v1", options);
        client.closed = new Promise(resolve => socket.on("close", resolve).on("error", () => {}));
        socket.on("message", message => {
            for (const reader = new Reader(message); reader.bytes.length;) {
                const before = reader.bytes.length, type = reader.get("UInt8");
                client.handleRecord(type, reader.section());
                if (type === NODES || type === CHUNK) client.creditUsed += before - reader.bytes.length;
            }
            client.onMessage?.();
        });
        await once(socket, "open");
        return client;
    }

    send(...records) {
        this.socket.send(Buffer.concat(records));
    }

    /** Reads a node record. Here and below, `take` skips the fields that no test needs. */
    addNode(id, reader) {
        reader.take(2 * 24 + 4);
        const node = { id, firstChild: reader.get("UInt32LE"), children: reader.get("UInt8"), chunks: [], resident: 0 };
        reader.take(4);
        for (let count = reader.get("UInt8"); count; count--)
            node.chunks.push({ kind: reader.get("UInt8") & 127, error: reader.get("FloatLE"), size: reader.varint(), memory: reader.varint(), hash: reader.get("BigUInt64LE") });
        this.nodes.set(id, node);
    }

    handleRecord(type, reader) {
        if (type === CITY) {
            this.bounds = Array.from({ length: 6 }, () => reader.get("DoubleLE"));
            reader.take(8 + 2 * 24 + 1);
            this.crs = reader.text();
            this.addNode(0, reader.section());
            if (this.drawsRelief) {
                reader.take(24);
                for (let texts = 0; texts < 3; texts++) reader.text();
                if (reader.bytes.length) this.addNode(reader.get("UInt32LE"), reader.section());
            }
        } else if (type === NODES) {
            const parent = this.nodes.get(reader.get("UInt32LE"));
            for (let i = 0; i < parent.children; i++) this.addNode(parent.firstChild + i, reader.section());
        } else if (type === CHUNK) {
            const node = this.nodes.get(reader.get("UInt32LE")), index = reader.get("UInt8"), bytes = reader.take(reader.get("UInt32LE"));
            if (index !== node.resident++ || (bytes.length && bytes.length !== node.chunks[index].size)) throw new Error("a chunk is out of order or has the wrong size");
            if (bytes.length) node.chunks[index].payload = decompress(bytes);
            else this.references.push({ hash: reader.get("BigUInt64LE").toString(16).padStart(16, "0"), size: reader.varint(), query: reader.text() });
            this.bytes += bytes.length;
        } else if (type === ERROR) {
            this.error = reader.text();
        } else if (type === RESULT) {
            const serial = reader.get("UInt32LE"), result = { kind: reader.get("UInt8"), error: reader.text(), attributes: reader.text(), rows: [] };
            for (let count = reader.varint(); count; count--) {
                result.rows.push({ name: reader.text(), value: reader.text(), number: reader.varint() });
                reader.take(reader.get("UInt8") * 48);
            }
            this.results.set(serial, result);
        }
    }

    /** Whether every chunk of every leaf has arrived. */
    get isComplete() {
        return this.nodes.size > 0 && [...this.nodes.values()].every(node => node.children ? this.nodes.has(node.firstChild) : node.resident === node.chunks.length);
    }
}
