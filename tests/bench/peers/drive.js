// Drives one Chromium for browser.py. Each line of input is a JSON array of a command and its arguments, and gets one
// line of JSON back. The same code measures every viewer: its page defines `veduta` or `viewer`, with the methods
// jumpTo, settled and on.
import { readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { launch } from "../../support/browser.js";

const START_MS = 1500, QUIET_MS = 500, TIMEOUT_MS = 600000, FRAMES_PER_CAMERA = 3;
const browser = await launch(), [width, height] = process.argv.slice(2).map(Number);
const page = await browser.newPage({ viewport: { width, height } }), session = await page.context().newCDPSession(page);
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
let failure;
page.setDefaultTimeout(TIMEOUT_MS);
page.on("pageerror", error => failure ??= error);
page.on("response", response => response.status() >= 400 && (failure ??= new Error(`${response.url()}: ${response.status()}`)));

/** Waits until the page has a viewer, and that has loaded and drawn its view. */
async function settle() {
    while (!await page.evaluate(() => Boolean(globalThis.viewer ??= globalThis.veduta))) {
        if (failure) throw failure;
        await pause(250);
    }
    await page.evaluate(() => globalThis.viewer.settled());
}

const commands = {
    version: () => browser.version(),

    /** Returns the proportional set size of all the browser's processes, in bytes, after collecting garbage. */
    async memory() {
        await session.send("HeapProfiler.collectGarbage");
        await pause(300);
        const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
        return processInfo.reduce((sum, { id }) => sum + 1024 * Number(/^Pss: *(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, "utf8"))[1]), 0);
    },

    async open(url) {
        await page.goto(url, { waitUntil: "commit" });
        await settle();
    },

    /** Opens a link, and saves a small image of each frame on the screen until it stops changing. Returns the
     * frames' times and the bytes received. */
    async watch(url, folder, shrink) {
        const frames = [];
        session.on("Page.screencastFrame", ({ data, sessionId }) => {
            // The screencast's own timestamp is from before the GPU has drawn the frame.
            frames.push({ data, seconds: Date.now() / 1000 });
            session.send("Page.screencastFrameAck", { sessionId }).catch(() => {});
        });
        await session.send("Page.startScreencast", { format: "png", maxWidth: width / shrink, maxHeight: height / shrink });
        await pause(QUIET_MS);
        await commands.open(url);
        for (let count = -1; count !== frames.length; await settle()) {
            count = frames.length;
            await pause(QUIET_MS);
        }
        await session.send("Page.stopScreencast");
        frames.forEach(({ data }, i) => writeFileSync(`${folder}/${i}.png`, data, "base64"));
        return {
            seconds: frames.map(frame => frame.seconds),
            ...await page.evaluate(() => ({
                opened: performance.timeOrigin / 1000,
                streamed: globalThis.veduta?.stats.bytes,
                fetched: performance.getEntries().reduce((sum, entry) => sum + (entry.encodedBodySize ?? 0), 0),
            })),
        };
    },

    async jump(camera) {
        await page.evaluate(to => globalThis.viewer.jumpTo(to), camera);
        await settle();
    },

    shoot: path => page.screenshot({ path }).then(() => {}),

    /** Returns the milliseconds of a few frames with all detail loaded. The camera moves 2 mm to force each one. */
    async time(camera) {
        await commands.jump(camera);
        return page.evaluate(async ([to, count]) => {
            const times = [];
            for (let i = 1; i <= count; i++) {
                const frame = Promise.withResolvers(), stop = globalThis.viewer.on("frame", frame.resolve);
                globalThis.viewer.jumpTo({ ...to, eye: to.eye.map(value => value + i / 500) });
                times.push((await frame.promise).frameMs);
                stop();
                // The compositor shares the processor, and is no part of the next frame.
                for (let wait = 0; wait < 3; wait++) await new Promise(globalThis.requestAnimationFrame);
            }
            return times;
        }, [camera, FRAMES_PER_CAMERA]);
    },
};

// Chromium goes on starting for a while.
await pause(START_MS);
try {
    for await (const line of createInterface({ input: process.stdin })) {
        const [name, ...rest] = JSON.parse(line), reply = await commands[name](...rest);
        if (failure) throw failure;
        console.log(JSON.stringify(reply ?? null));
    }
} finally {
    await browser.close();
}
