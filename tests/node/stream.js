// The server against an independent client, which also misbehaves.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { Client, credit, hello, query, record, value, view } from "../support/client.js";
import { buildSuburb, folder, result, serve, sleep, until } from "../support/programs.js";

const info = result("generate", "--buildings", 100, "-o", "city");
const EVERYTHING = view([400, 400, 3000], [400, 400, 0]), GREETING = [hello(), credit(2 ** 40)];

async function served(t, ...options) {
    const server = await serve("city", ...options);
    t.after(() => server.stop());
    return server.url;
}

async function streamAll(url) {
    const client = await Client.open(url);
    client.onMessage = () => client.send(credit(client.counted + 20000));
    client.send(hello(), EVERYTHING);
    await until("the city", () => client.isComplete);
    return client;
}

async function refusal(url, ...messages) {
    const client = await Client.open(url);
    for (const message of messages) client.socket.send(message);
    assert.equal(await client.closed, 1008);
    return client.error;
}

await test("it streams a whole city, and answers questions", async t => {
    const client = await streamAll(await served(t));
    const leaves = [...client.nodes.values()].filter(node => !node.children).flatMap(node => node.chunks).filter(chunk => chunk.payload);
    assert.deepEqual([client.nodes.size, leaves.reduce((sum, chunk) => sum + chunk.size, 0)], [info.nodes, info.bytes.finest]);
    client.send(query(7, 2, "@type=building"));
    await until("an answer", () => client.answers.has(7));
    client.send(query(8, 1, client.answers.get(7).rows[0].value));
    await until("a feature", () => client.answers.has(8));
    assert.equal(client.answers.get(8).rows[0].value, client.answers.get(7).rows[0].value);
});

await test("a viewer that knows no relief gets a whole picture without it", async t => {
    buildSuburb(48, "suburb");
    const server = await serve("suburb");
    t.after(() => server.stop());
    const RELIEF = 5, kindsOf = client => new Set([...client.nodes.values()].flatMap(node => node.chunks.slice(0, node.held)).map(chunk => chunk.kind));
    for (const drawsRelief of [false, true]) {
        const client = Object.assign(await Client.open(server.url), { drawsRelief });
        client.send(...GREETING, view([85400, 446400, 9000], [85400, 446400, 0], { tolerance: 0.5, flags: drawsRelief ? 2 : 0 }));
        const root = () => client.nodes.get(0), hasWhole = node => node?.held > 0 && Number.isFinite(node.chunks[node.held - 1].error);
        await until("a picture", () => drawsRelief ? kindsOf(client).has(RELIEF) : hasWhole(root()));
        assert.equal(kindsOf(client).has(RELIEF), drawsRelief);
        assert.equal(root().held > 0, !drawsRelief);
    }
});

await test("a message may come a byte at a time", async t => {
    const client = await Client.open(await served(t)), bytes = Buffer.concat([...GREETING, record(99, Buffer.of(1, 2, 3)), EVERYTHING]);
    bytes.forEach((byte, i) => client.socket.send(Buffer.of(byte), { fin: i === bytes.length - 1 }));
    await until("the city", () => client.isComplete);
});

await test("each offender is told why, while a good viewer goes on", async t => {
    const url = await served(t, "--max-megapixels", 9, "--max-message-rate", 500, "--handshake-timeout", 2), good = await streamAll(url);
    const deaf = await Client.open(url), evictAll = record(6, value("UInt32LE", 0), Buffer.of(0, 1));
    deaf.socket.pause();
    const nagging = setInterval(() => deaf.send(evictAll, EVERYTHING, query(1, 2, "building")), 5);
    deaf.send(...GREETING);
    t.after(() => clearInterval(nagging));
    const offences = [
        [/must be a hello/, EVERYTHING],
        [/type 1/, hello(), hello()],
        [/type 9/, hello(), record(9)],
        [/type 2/, hello(), view([NaN, 0, 0], [0, 0, 0])],
        [/type 6/, hello(), record(6, value("UInt32LE", 2 ** 31), Buffer.of(0, 0))],
        [/type 8/, hello(), record(8, Buffer.alloc(5, 255))],
        [/inside a record/, hello(), EVERYTHING.subarray(0, 30)],
        [/binary/, "hello"],
        [/64 KiB/, hello(), Buffer.alloc(70000)],
        [/pixels/, hello(), view([0, 0, 9], [0, 0, 0], { width: 4000, height: 4000 })],
        [/messages a second/, hello(), ...Array(1900).fill(credit(1))],
        [/no hello/],
    ];
    for (const [i, [cause, ...messages]] of offences.entries()) {
        assert.match(await refusal(url, ...messages), cause);
        good.send(query(i, 3, ""));
        await until("an answer", () => good.answers.has(i));
    }
    const raw = await Client.open(url);
    raw.socket._socket.write(Buffer.alloc(64, 0xff));
    await raw.closed;
    assert.equal((await streamAll(url)).bytes, good.bytes);
    assert.equal(good.error, "");
    deaf.socket.terminate();
});

await test("memory, idle time and query time have limits", async t => {
    const url = await served(t, "--max-viewer-memory", 8, "--idle-timeout", 0.8, "--max-query-time", 0.001);
    assert.match(await refusal(url, hello(), record(7, Buffer.alloc(40000, 7)), EVERYTHING), /lower its cache/);
    const [mute, alive] = await Promise.all([Client.open(url, { autoPong: false }), Client.open(url)]);
    for (const client of [mute, alive]) client.send(hello());
    await mute.closed;
    assert.match(mute.error, /silent/);
    alive.send(query(1, 2, "@height>9999"));
    await until("an answer", () => alive.answers.has(1));
    assert.match(alive.answers.get(1).error, /takes longer/);
});

await test("a signed URL serves its one chunk until it expires", async t => {
    writeFileSync(join(folder, "tokens"), "token");
    const url = await served(t, "--token-file", "tokens", "--chunk-url", "chunks/", "--url-lifetime", 2);
    const client = await Client.open(url, { headers: { authorization: "Bearer token" } });
    client.send(...GREETING, EVERYTHING);
    await until("names", () => client.named.length > 1);
    const [first, second] = client.named, response = await fetch(`${url}/chunks/${first.hash}?${first.query}`);
    assert.equal((await response.arrayBuffer()).byteLength, first.size);
    assert.match(response.headers.get("cache-control"), /max-age=[1-4],/);
    assert.equal((await fetch(`${url}/chunks/${second.hash}?${first.query}`)).status, 403);
    await sleep(1000 * Number(first.query.match(/e=(\d+)/)[1]) - Date.now());
    assert.equal((await fetch(`${url}/chunks/${first.hash}?${first.query}`)).status, 403);
});

await test("a server that drains finishes what was asked for", async () => {
    const server = await serve("city", "--drain", 30), client = await Client.open(server.url);
    client.send(hello(), credit(1), EVERYTHING);
    await until("a chunk", () => client.counted);
    const stopping = server.stop();
    await until("the port to close", () => fetch(`${server.url}/healthz`).then(() => false, () => true));
    client.send(credit(2 ** 40));
    assert.deepEqual([await client.closed, client.isComplete], [1001, true]);
    await stopping;
});
