// Tests the server's stream with the independent client of support/client.js: complete downloads, queries, the errors
// for invalid messages, limits, signed URLs and draining.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import {
    Client, DRAWS_RELIEF, EVICT, FEATURE, FIELDS, HAVE, QUERY, READY, RELIEF_CHUNK, SEARCH, credit, hello, query, record, value, view,
} from "../support/client.js";
import { buildSuburb, folder, result, serve, sleep, until } from "../support/programs.js";

const info = result("generate", "--buildings", 100, "-o", "city");
// This view has a tolerance of 0, so it demands every leaf. The greeting grants more credit than a test can use.
const EVERYTHING = view([400, 400, 3000], [400, 400, 0]), GREETING = [hello(), credit(2 ** 40)];

/** Serves the city until the test ends, and returns the URL. */
async function served(t, ...options) {
    const server = await serve("city", ...options);
    t.after(() => server.stop());
    return server.url;
}

/** Downloads the city through a flow-control window of 20 kB, and returns the client. */
async function streamAll(url) {
    const client = await Client.open(url);
    client.onMessage = () => client.send(credit(client.creditUsed + 20000));
    client.send(hello(), EVERYTHING);
    await until("the city", () => client.isComplete);
    return client;
}

/** Sends messages on a new connection, which the server must close with status 1008 (policy violation). Returns the
 * server's error text. */
async function refusal(url, ...messages) {
    const client = await Client.open(url);
    for (const message of messages) client.socket.send(message);
    assert.equal(await client.closed, 1008);
    return client.error;
}

await test("it streams a whole city, and answers queries", async t => {
    const client = await streamAll(await served(t));
    const leaves = [...client.nodes.values()].filter(node => !node.children).flatMap(node => node.chunks).filter(chunk => chunk.payload);
    assert.deepEqual([client.nodes.size, leaves.reduce((sum, chunk) => sum + chunk.size, 0)], [info.nodes, info.bytes.finest]);
    client.send(query(7, SEARCH, "@type=building"));
    await until("a result", () => client.results.has(7));
    client.send(query(8, FEATURE, client.results.get(7).rows[0].value));
    await until("a feature", () => client.results.has(8));
    assert.equal(client.results.get(8).rows[0].value, client.results.get(7).rows[0].value);
});

await test("a viewer that knows no relief gets a complete representation without it", async t => {
    buildSuburb(48, "suburb");
    const server = await serve("suburb");
    t.after(() => server.stop());
    const kindsOf = client => new Set([...client.nodes.values()].flatMap(node => node.chunks.slice(0, node.resident)).map(chunk => chunk.kind));
    for (const drawsRelief of [false, true]) {
        const client = Object.assign(await Client.open(server.url), { drawsRelief });
        client.send(...GREETING, view([85400, 446400, 9000], [85400, 446400, 0], { tolerance: 0.5, flags: drawsRelief ? DRAWS_RELIEF : 0 }));
        const root = () => client.nodes.get(0), isDrawable = node => node?.resident > 0 && Number.isFinite(node.chunks[node.resident - 1].error);
        await until("something to draw", () => drawsRelief ? kindsOf(client).has(RELIEF_CHUNK) : isDrawable(root()));
        assert.equal(kindsOf(client).has(RELIEF_CHUNK), drawsRelief);
        assert.equal(root().resident > 0, !drawsRelief);
    }
});

await test("a message may come a byte at a time", async t => {
    const client = await Client.open(await served(t)), bytes = Buffer.concat([...GREETING, record(99, Buffer.of(1, 2, 3)), EVERYTHING]);
    bytes.forEach((byte, i) => client.socket.send(Buffer.of(byte), { fin: i === bytes.length - 1 }));
    await until("the city", () => client.isComplete);
});

await test("each invalid client gets an error with its cause, while a good viewer goes on", async t => {
    const url = await served(t, "--max-megapixels", 9, "--max-message-rate", 500, "--handshake-timeout", 2), good = await streamAll(url);
    // This client never reads, and keeps asking for the city again.
    const stalled = await Client.open(url), evictAll = record(EVICT, value("UInt32LE", 0), Buffer.of(0, 1));
    stalled.socket.pause();
    const repeating = setInterval(() => stalled.send(evictAll, EVERYTHING, query(1, SEARCH, "building")), 5);
    stalled.send(...GREETING);
    t.after(() => clearInterval(repeating));
    const violations = [
        [/must be a hello/, EVERYTHING],
        [/type 1/, hello(), hello()],
        [/type 9/, hello(), record(READY)],
        [/type 2/, hello(), view([NaN, 0, 0], [0, 0, 0])],
        [/type 6/, hello(), record(EVICT, value("UInt32LE", 2 ** 31), Buffer.of(0, 0))],
        [/type 8/, hello(), record(QUERY, Buffer.alloc(5, 255))],
        [/inside a record/, hello(), EVERYTHING.subarray(0, 30)],
        [/binary/, "hello"],
        [/64 KiB/, hello(), Buffer.alloc(70000)],
        [/pixels/, hello(), view([0, 0, 9], [0, 0, 0], { width: 4000, height: 4000 })],
        [/messages a second/, hello(), ...Array(1900).fill(credit(1))],
        [/no hello/],
    ];
    for (const [i, [cause, ...messages]] of violations.entries()) {
        assert.match(await refusal(url, ...messages), cause);
        good.send(query(i, FIELDS, ""));
        await until("a result", () => good.results.has(i));
    }
    const raw = await Client.open(url);
    raw.socket._socket.write(Buffer.alloc(64, 0xff));
    await raw.closed;
    assert.equal((await streamAll(url)).bytes, good.bytes);
    assert.equal(good.error, "");
    stalled.socket.terminate();
});

await test("memory, idle time and query time have limits", async t => {
    const url = await served(t, "--max-viewer-memory", 8, "--idle-timeout", 0.8, "--max-query-time", 0.001);
    assert.match(await refusal(url, hello(), record(HAVE, Buffer.alloc(40000, 7)), EVERYTHING), /lower its cache/);
    const [mute, alive] = await Promise.all([Client.open(url, { autoPong: false }), Client.open(url)]);
    for (const client of [mute, alive]) client.send(hello());
    await mute.closed;
    assert.match(mute.error, /silent/);
    alive.send(query(1, SEARCH, "@height>9999"));
    await until("a result", () => alive.results.has(1));
    assert.match(alive.results.get(1).error, /takes longer/);
});

await test("a signed URL serves its one chunk until it expires", async t => {
    writeFileSync(join(folder, "tokens"), "token");
    const url = await served(t, "--token-file", "tokens", "--chunk-url", "chunks/", "--url-lifetime", 2);
    const client = await Client.open(url, { headers: { authorization: "Bearer token" } });
    client.send(...GREETING, EVERYTHING);
    await until("chunks by reference", () => client.references.length > 1);
    const [first, second] = client.references, response = await fetch(`${url}/chunks/${first.hash}?${first.query}`);
    assert.equal((await response.arrayBuffer()).byteLength, first.size);
    assert.match(response.headers.get("cache-control"), /max-age=[1-4],/);
    assert.equal((await fetch(`${url}/chunks/${second.hash}?${first.query}`)).status, 403);
    await sleep(1000 * Number(first.query.match(/e=(\d+)/)[1]) - Date.now());
    assert.equal((await fetch(`${url}/chunks/${first.hash}?${first.query}`)).status, 403);
});

await test("a server that drains finishes what was asked for", async () => {
    const server = await serve("city", "--drain", 30), client = await Client.open(server.url);
    client.send(hello(), credit(1), EVERYTHING);
    await until("a chunk", () => client.creditUsed);
    const stopping = server.stop();
    await until("the port to close", () => fetch(`${server.url}/healthz`).then(() => false, () => true));
    client.send(credit(2 ** 40));
    assert.deepEqual([await client.closed, client.isComplete], [1001, true]);
    await stopping;
});
