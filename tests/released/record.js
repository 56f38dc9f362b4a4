// node record.js FOLDER: keeps what today's programs write and say, as README.md describes.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import WebSocket, { WebSocketServer } from "ws";

import { record } from "../support/client.js";
import { buildSuburb, result, serve, view } from "../support/programs.js";

const CITIES = {
    hni: { made: ["--style", "european", "--buildings", 3], served: ["--agents", 20], viewed: ["--colour-by", "@type", "--scenario", "distance"] },
    textured: { made: ["--style", "textured", "--buildings", 1] },
    points: { made: ["--style", "european", "--buildings", 1, "--only", "points,lines"] },
    relief: { rows: 40, viewed: ["--colour-by", "age"] },
};

async function exchangeWith(url, viewed) {
    const messages = [], relay = new WebSocketServer({ host: "127.0.0.1", port: 0 });
    relay.on("connection", near => {
        const far = new WebSocket(`${url.replace("http", "ws")}/stream`, near.protocol);
        near.pause();
        far.on("open", () => near.resume());
        near.on("close", () => far.close());
        for (const [type, from, to] of [[0, near, far], [1, far, near]])
            from.on("message", message => {
                messages.push(record(type, message));
                to.send(message);
            });
    });
    await once(relay, "listening");
    await view(`http://127.0.0.1:${relay.address().port}`, ...viewed);
    relay.close();
    return Buffer.concat(messages);
}

mkdirSync(process.argv[2]);
for (const [name, { made, rows, served = [], viewed = [] }] of Object.entries(CITIES)) {
    const stem = resolve(process.argv[2], name), city = `${stem}.veduta`;
    if (rows) buildSuburb(rows, city);
    else result("generate", ...made, "-o", city);
    writeFileSync(`${stem}.json`, `${JSON.stringify(result("info", city))}\n`);
    writeFileSync(`${stem}.png`, (await view(city, "--tint", "colour", "--background", "ff00ff")).png);
    const server = await serve(city, ...served);
    writeFileSync(`${stem}.exchange`, await exchangeWith(server.url, viewed));
    await server.stop();
}
