// `node seeds.js FOLDER` writes the seed corpus of each fuzz target into FOLDER. Most seeds are recorded from real
// exchanges with a server. It leaves the last city there too, for the target `request`.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import {
    CLASSES, Client, DRAWS_RELIEF, EVICT, HAVE, LEGEND, PICK, READY, RELIEF_CHUNK, REPORT, SALIENCY, TARGET, credit, hello, query, record, section,
    value, view,
} from "../support/client.js";
import { ROOT, buildSuburb, result, serve, until } from "../support/programs.js";

const out = process.argv[2];

function save(target, name, ...parts) {
    mkdirSync(join(out, target), { recursive: true });
    writeFileSync(join(out, target, name), Buffer.concat(parts));
}

mkdirSync(out, { recursive: true });
const up = [hello(), credit(2 ** 40), record(HAVE, Buffer.alloc(8)), view([50, 50, 900], [50, 50, 0]), query(1, PICK, ""), query(2, LEGEND, "@type"), query(3, CLASSES, "@type")];
const sources = [["build", join(ROOT, "docs/examples/square.nut")], ["generate", "--buildings", 1, "--only", "points,lines"], ["generate", "--buildings", 1, "--style", "textured"],
    ["generate", "--buildings", 2]];

// Record the stream and the chunks of four small cities, the last with a crowd.
for (const [n, source] of sources.entries()) {
    result(...source, "-o", join(out, "city"));
    const server = await serve(join(out, "city"), "--agents", n === 3 ? 20 : 0), client = await Client.open(server.url), down = [];
    client.socket.on("message", message => down.push(section(message)));
    client.send(...up);
    await until("the city", () => client.isComplete && client.results.size === 3);
    await server.stop();
    save("downstream", `${n}`, ...down);
    for (const chunk of [...client.nodes.values()].flatMap(node => node.chunks))
        if (chunk.payload) save("chunk", `${chunk.hash}`, Buffer.of(chunk.kind), chunk.payload);
}

// Record a distant view that is drawn as relief.
buildSuburb(32, join(out, "city"));
const server = await serve(join(out, "city")), client = Object.assign(await Client.open(server.url), { drawsRelief: true }), down = [];
const tiles = () => [...client.nodes.values()].flatMap(node => node.chunks).filter(chunk => chunk.kind === RELIEF_CHUNK && chunk.payload);
client.socket.on("message", message => down.push(section(message)));
client.send(...up.slice(0, 2), view([85250, 446250, 9000], [85250, 446250, 0], { tolerance: 0.5, flags: DRAWS_RELIEF }));
await until("relief", () => tiles().length);
await server.stop();
save("downstream", "relief", ...down);
for (const chunk of tiles()) save("chunk", `${chunk.hash}`, Buffer.of(chunk.kind), chunk.payload);

// The other seeds are written out: a zstd frame of one byte, WebSocket frames, every record of a viewer, and requests.
save("chunk", "compressed", Buffer.of(128, 0x28, 0xb5, 0x2f, 0xfd, 0x20, 1, 9, 0, 0, 0));
save("frames", "0", Buffer.from("\x05HTTP/1.1 101 veduta.v1\r\n\r\n"), Buffer.of(2, 1, 7, 137, 1, 0, 128, 126, 0, 1, 7, 136, 0));
save("upstream", "0", ...[...up, record(REPORT, value("UInt32LE", 0), value("FloatLE", 99)), record(TARGET, value("FloatLE", 9)), record(EVICT, Buffer.alloc(6)),
    record(SALIENCY, ...Array(11).fill(value("DoubleLE", 1)), Buffer.of(0, 1), Buffer.alloc(16), Buffer.of(1), Buffer.alloc(32)), Buffer.alloc(0), record(READY)].map(section));
for (let n = 0; n < 9; n++) save("request", `style${n}`, Buffer.from(`/\n0,0,90,90\n\n{"region": {"route": [[1, 2]]}, "styles": {"tree": [{"style": "plain"}]}}${" ".repeat(n)}`));
for (const [n, path] of ["/api/search", "/api/features/a", "/chunks/0123456789abcdef", "/", "/api/session", "/metrics"].entries())
    save("request", `${n}`, Buffer.from(`${path}\n@height\n@height>3 & @type=road\nveduta=2000000000.00\nBearer a\nhttps://a.example\nb\n2000000000\n00\n1.2.3.4, ::1`));
