// `node record.js FOLDER` records city files, screenshots and protocol exchanges from today's programs, for later
// releases to be tested against. README.md describes the files.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import WebSocket, { WebSocketServer } from "ws";

import { record } from "../support/client.js";
import { buildSuburb, result, serve, view } from "../support/programs.js";

// The options of `veduta generate` (or the rows of a suburb), of `veduta serve` and of `veduta view` for each city.
const CITIES = {
    hni: { made: ["--style", "european", "--buildings", 3], served: ["--agents", 20], viewed: ["--colour-by", "@type", "--scenario", "distance"] },
    textured: { made: ["--style", "textured", "--buildings", 1] },
    points: { made: ["--style", "european", "--buildings", 1, "--only", "points,lines"] },
    relief: { rows: 40, viewed: ["--colour-by", "age"] },
};

/** Runs the viewer through a relay to the server at `url`, and returns all their messages as records. */
async function exchangeWith(url, viewed) {
    const messages = [], relay = new WebSocketServer({ host: "127.0.0.1", port: 0 });
    relay.on("connection", viewer => {
        const server = new WebSocket(`${url.replace("http", "ws")}/stream`, viewer.protocol);
        viewer.pause();
        server.on("open", () => viewer.resume());
        viewer.on("close", () => server.close());
        for (const [type, from, to] of [[0, viewer, server], [1, server, viewer]])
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
