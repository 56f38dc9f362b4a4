// Tests that the protocol stays compatible with every released version. Each recorded exchange in tests/released is
// replayed twice: the viewer's side to today's server, and the server's side to today's viewer.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { WebSocketServer } from "ws";

import { AGENTS, CHUNK, CITY, Client, NODES, RESULT, recordsOf } from "../support/client.js";
import { ROOT, serve, until, view } from "../support/programs.js";

const RELEASED = join(ROOT, "tests/released");
/** The direction of a recorded message: from the viewer, or from the server. */
const UP = 0, DOWN = 1;
const exchanges = readdirSync(RELEASED, { recursive: true }).filter(name => name.endsWith(".exchange"));
assert.ok(exchanges.length >= 3);

for (const name of exchanges) {
    const city = join(RELEASED, name.replace(".exchange", ".veduta")), messages = recordsOf(readFileSync(join(RELEASED, name)));
    const sent = side => messages.filter(({ type }) => type === side).map(({ body }) => body);
    const hasAgents = sent(DOWN).flatMap(recordsOf).some(({ type }) => type === AGENTS);

    await test(`the server answers the viewer of ${name} as it did then`, async t => {
        const server = await serve(city, ...hasAgents ? ["--agents", 1] : []), client = await Client.open(server.url), received = [];
        t.after(() => server.stop());
        client.drawsRelief = true;
        client.socket.on("message", message => received.push(...recordsOf(message)));
        // A record may have grown at its end.
        const hasArrived = ({ type, body }) => received.some(now => now.type === type && now.body.subarray(0, body.length).equals(body));
        for (const { type, body } of messages) {
            if (type === UP) client.socket.send(body);
            for (const record of type === DOWN ? recordsOf(body) : [])
                if ([CITY, NODES, CHUNK, RESULT].includes(record.type)) await until(`a record of type ${record.type}`, () => hasArrived(record));
        }
        assert.equal(client.error, "");
        assert.ok(client.bytes > 1000);
    });

    await test(`the viewer draws what the server of ${name} sent`, async t => {
        const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
        t.after(() => server.close());
        server.on("connection", socket => socket.once("message", () => sent(DOWN).forEach(message => socket.send(message))));
        await once(server, "listening");
        const replayed = await view(`http://127.0.0.1:${server.address().port}`), { drawn, png } = await view(city);
        if (hasAgents)
            assert.ok(replayed.drawn.agents > 0 && replayed.drawn.hni === drawn.hni && drawn.hni > 0);
        else
            assert.ok(replayed.png.equals(png));
    });
}
