// Tests the browser viewer in real headless Chromium, with the mouse, keys, touch and the JavaScript API. Its images
// are compared with the desktop viewer's for the same link. A difference is a mean over bytes, from 0 to 255.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import { difference, launch, pixelsOf } from "../support/browser.js";
import { DATA, ROOT, buildSuburb, folder, result, serve, until } from "../support/programs.js";

const SIZE = { width: 800, height: 450 };
const DELFT = join(DATA, "cityjson/delft-3dbag-2021");
const ABOVE = "#eye=85085,446085,260&target=85085,446085,0&shadows=off";

writeFileSync(join(folder, "town.geojson"), execFileSync("/usr/bin/python3", ["-B", join(ROOT, "tests/support/town.py")]));
result("build", "town.geojson", "--attribution", "<i>Town</i>", "-o", "town");
const browser = await launch();

/** Opens a URL in a new page. The test fails if the page raises an error or loads anything from another host. */
async function open(t, url, options = {}, context) {
    context ??= await browser.newContext({ viewport: SIZE, ...options });
    const page = await context.newPage(), faults = [];
    page.on("pageerror", error => faults.push(error.message));
    page.on("console", message => /GL_INVALID|WebGL: INVALID|Content Security/.test(message.text()) && faults.push(message.text()));
    page.on("request", request => /^http/.test(request.url()) && !request.url().includes("//127.0.0.1:") && faults.push(request.url()));
    t.after(async () => {
        await context.close();
        assert.deepEqual(faults, []);
    });
    await page.goto(url);
    return page;
}

/** Runs a server until the test ends. */
async function served(t, ...args) {
    const server = await serve(...args);
    t.after(() => server.stop());
    return server;
}

/** Waits until the viewer has loaded and drawn its view, and returns the page. */
async function settle(page) {
    await page.waitForFunction(() => window.veduta);
    await page.evaluate(() => window.veduta.settled());
    return page;
}

/** Returns the RGBA bytes of the viewer's screenshot, by default after it has settled. */
async function screenshot(page, waits = true) {
    if (waits) await settle(page);
    return pixelsOf(page, Buffer.from(await page.evaluate(async () => [...new Uint8Array(await (await window.veduta.screenshot()).arrayBuffer())])));
}

const read = (page, name) => page.evaluate(key => window.veduta[key], name);

/** Asserts that the desktop viewer draws the page's link alike, and returns the page's pixels. */
async function assertSameAsNative(page) {
    const shown = await screenshot(page);
    result("view", await read(page, "link"), "--screenshot", "native.png", "--size", `${SIZE.width}x${SIZE.height}`);
    const off = difference(shown, await pixelsOf(page, readFileSync(join(folder, "native.png"))));
    assert.ok(off < 1, `the images differ by ${off}`);
    return shown;
}

/** Goes through what a user does with a city. The feature `id` is in the middle of `camera`, and its attribute
 * `field` is `year`. */
async function tour(t, city, { id, camera, year, field, search }) {
    let server = await serve(city);
    t.after(() => server.stop());
    const page = await open(t, server.url);
    await assertSameAsNative(page);

    // A click selects a building, shows its attributes and highlights it.
    await page.evaluate(to => window.veduta.jumpTo(to), camera);
    const plain = await screenshot(page);
    await page.mouse.click(SIZE.width / 2, SIZE.height / 2);
    assert.equal(await page.locator(`dt:text-is("${field}") + dd`).textContent(), year);
    assert.equal((await read(page, "selection")).id, id);
    assert.ok(difference(plain, await screenshot(page)) > 0.3);

    // A search flies to its first result.
    await page.keyboard.press("/");
    await page.keyboard.type(search.text);
    await page.keyboard.press("Enter");
    await page.waitForFunction(wanted => window.veduta.selection?.id === wanted, search.id);
    await settle(page);
    const { bounds } = await read(page, "selection"), { target } = await read(page, "camera");
    assert.ok(Math.hypot(target[0] - (bounds[0] + bounds[3]) / 2, target[1] - (bounds[1] + bounds[4]) / 2) < 0.1);

    await page.getByRole("button", { name: "Colour and filter" }).click();
    await page.getByRole("combobox").selectOption(field);
    await page.locator(".legend button", { hasText: /^\d{4} or more$/ }).waitFor();
    const coloured = await assertSameAsNative(page);

    // The address bar holds a link that gives the same image.
    await page.waitForFunction(() => location.href === window.veduta.link);
    const again = await open(t, page.url());
    assert.ok(difference(coloured, await screenshot(again)) < 0.1);
    await again.close();

    // The image survives a restart of the server, and next to nothing is downloaded again.
    await server.stop();
    await page.getByText("Reconnecting…").waitFor();
    assert.equal(difference(coloured, await screenshot(page, false)), 0);
    const before = (await read(page, "stats")).chunkBytes;
    server = await serve(city, "--listen", server.url.slice(7));
    assert.ok(difference(coloured, await screenshot(page)) < 0.1);
    assert.ok((await read(page, "stats")).chunkBytes - before < 2000);

    // The image comes back after the WebGL context is lost.
    await page.locator("canvas").evaluate(async canvas => {
        const loser = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
        await new Promise(resolve => canvas.addEventListener("webglcontextlost", () => setTimeout(resolve, 50)) ?? loser.loseContext());
        loser.restoreContext();
    });
    assert.ok(difference(coloured, await screenshot(page)) < 0.1);
}

await test("a tour of Delft, or else of a town", t => {
    if (!existsSync(DELFT)) {
        t.diagnostic("skipping Delft: the real cities are not there; set VEDUTA_DATA");
        return tour(t, "town", { id: "house/7", camera: { eye: [85040, 446040, 90], target: [85040, 446040, 0] }, field: "year", year: "1835", search: { text: "EGLISE", id: "house/0" } });
    }
    result("build", DELFT, "-o", "delft");
    return tour(t, "delft", { id: "NL.IMBAG.Pand.0503100000028144", camera: { eye: [84678, 446654, 70], target: [84678, 446654, 0] }, field: "oorspronkelijkbouwjaar",
        year: "2000", search: { text: "14669436", id: "NL.IMBAG.Pand.0503100000013091" } });
});

await test("ray-cast buildings look as in the window, can be clicked, and come from the cache on a second visit", async t => {
    result("generate", "--buildings", 100, "-o", "towers");
    const { url } = await served(t, "towers"), page = await open(t, `${url}/#shadows=off`);
    await assertSameAsNative(page);
    const first = await read(page, "stats");
    const code = await page.evaluate(() => performance.getEntries().reduce((sum, entry) => sum + (entry.encodedBodySize ?? 0), 0));
    assert.ok(code > 50e3 && code <= 300e3, `the viewer takes ${code} bytes`);
    await page.mouse.click(SIZE.width / 2, SIZE.height / 3);
    await page.waitForFunction(() => window.veduta.selection?.type === "building");
    const second = await read(await settle(await open(t, `${url}/#shadows=off`, {}, page.context())), "stats");
    assert.ok(second.chunkBytes < 0.05 * first.chunkBytes, `${second.chunkBytes} after ${first.chunkBytes}`);
    t.diagnostic(`the viewer takes ${code} bytes; chunks take ${first.chunkBytes}, and then ${second.chunkBytes}`);
});

await test("relief looks as in the window, can be clicked and coloured, and is replaced on a flight to a street", async t => {
    buildSuburb(96, "suburb");
    const house = [85000 + 16 * 20 + 6, 446000 + 16 * 60 + 6];
    const { url } = await served(t, "suburb"), page = await open(t, `${url}/#eye=${house},4000&target=${house},0&shadows=off`);
    await assertSameAsNative(page);
    const far = result("view", await read(page, "link"), "--headless", "--size", `${SIZE.width}x${SIZE.height}`).drawn;
    assert.ok(far.hni > 0 && far.triangles < 100, JSON.stringify(far));
    await page.mouse.click(SIZE.width / 2, SIZE.height / 2);
    await page.waitForFunction(() => window.veduta.selection);
    assert.match((await read(page, "selection")).id, /^house\/(59|60|61)\/(19|20)$/);
    await page.getByRole("button", { name: "Colour and filter" }).click();
    await page.getByRole("combobox").selectOption("age");
    await page.locator(".legend button", { hasText: "old" }).waitFor();
    await assertSameAsNative(page);
    await page.evaluate(to => window.veduta.flyTo(to), { eye: [85166, 446118, 2], target: [85166, 446900, 9] });
    await assertSameAsNative(page);
});

await test("markup is shown literally; measuring, walking, recording and a new file", async t => {
    result("build", "town.geojson", "--attribution", "<i>Town</i>", "-o", "growing");
    const { url } = await served(t, "growing", "--chunk-url", "chunks/"), page = await settle(await open(t, `${url}/${ABOVE}&select=house%2F2`));
    assert.match(await page.locator(".feature h2").textContent(), /^<img src=x onerror=window.broken=1><b>'/);
    assert.equal(await page.locator(".credit").textContent(), "<i>Town</i>");
    assert.equal(await page.locator("img, b, .credit i").count() + await page.evaluate(() => window.broken ?? 0), 0);
    for (const key of ["Escape", "m"]) await page.keyboard.press(key);
    await page.mouse.click(400, 225);
    await page.mouse.click(432, 193);
    await page.getByText(/Distance 22\.\d\d m .* height 8\.00 m/).waitFor();
    await page.getByText(/^85(099|100)\.\d, 446(099|100)\.\d, 8\.0 m/).waitFor();

    for (const key of ["r", "g"]) await page.keyboard.press(key);
    await page.mouse.click(431, 225);
    await page.waitForFunction(() => window.veduta.camera.eye[2] < 1.75);
    await settle(page);
    await page.mouse.wheel(0, -2000);
    await page.waitForFunction(() => Math.abs(window.veduta.camera.eye[1] - 446089.4) < 0.1);
    const saving = page.waitForEvent("download");
    await page.keyboard.press("r");
    assert.equal(result("view", url, "--headless", "--size", "32x32", "--frames", 2, "--path", await (await saving).path()).frames, 2);

    await page.evaluate(() => window.veduta.jumpTo({ eye: [85500, 446500, 60], target: [85500, 446500, 0] }));
    const empty = await screenshot(page), statuses = await page.evaluateHandle(() => {
        const seen = [];
        window.veduta.on("status", status => seen.push(status));
        return seen;
    });
    writeFileSync(join(folder, "new.geojson"), readFileSync(join(folder, "town.geojson"), "utf8").replace(/\[\[\[.*?\]\]\]/, "[[[85490,446490],[85510,446490],[85510,446510],[85490,446490]]]"));
    result("build", "new.geojson", "-o", "next");
    renameSync(join(folder, "next"), join(folder, "growing"));
    await until("the new building", async () => difference(empty, await screenshot(page)) > 0.3);
    assert.ok(!(await statuses.jsonValue()).includes("reconnecting"));
});

await test("a scenario looks as in the window, and is part of the link with its region", async t => {
    result("generate", "--buildings", 9, "--style", "textured", "-o", "textured");
    const page = await settle(await open(t, `${(await served(t, "textured")).url}/#shadows=off`));
    await page.keyboard.press("y");
    await page.mouse.click(300, 260);
    await page.mouse.click(520, 200);
    await settle(page);
    assert.match(await read(page, "link"), /scenario=route&region=/);
    await assertSameAsNative(page);
    await page.evaluate(() => window.veduta.setScenario({ styles: { building: "abstract", terrain: "plain" }, landmarks: { filter: "@height>0", near: 0, far: 1 } }));
    await assertSameAsNative(page);
});

await test("the page opens one socket, and a link sets its background, frame time and controls", async t => {
    const { url } = await served(t, "town"), context = await browser.newContext({ viewport: SIZE }), sockets = [];
    context.on("page", page => page.on("websocket", socket => sockets.push(socket)));
    const page = await settle(await open(t, `${url}/${ABOVE}&background=ff00ff&frame-time=1&controls=off`, {}, context));
    assert.deepEqual([...(await screenshot(page)).subarray(0, 3)], [255, 0, 255]);
    assert.deepEqual([sockets.length, await page.locator(".controls").count(), await page.locator(".credit").isVisible()], [1, 0, true]);
    await page.waitForFunction(() => /background=ff00ff.*controls=off/.test(location.hash));
    await page.waitForFunction(() => {
        window.veduta.jumpTo({ ...window.veduta.camera, eye: [85085, 446085, 260 + Math.random()] });
        return window.veduta.stats.throttleState > 0;
    });
});

await test("a phone: sharp, and moved by fingers", async t => {
    const { url } = await served(t, "town");
    const page = await settle(await open(t, `${url}/${ABOVE}`, { viewport: { width: 320, height: 480 }, deviceScaleFactor: 2, hasTouch: true, isMobile: true }));
    assert.equal(await page.locator("canvas").evaluate(canvas => canvas.width), 640);
    await page.touchscreen.tap(194, 274);
    await page.waitForFunction(() => window.veduta.selection?.id === "house/15");
    const session = await page.context().newCDPSession(page);
    for (const [type, gap] of [["touchStart", 30], ["touchMove", 45], ["touchMove", 60], ["touchEnd", 0]])
        await session.send("Input.dispatchTouchEvent", { type, touchPoints: gap ? [{ x: 160 - gap, y: 240 }, { x: 160 + gap, y: 240 }] : [] });
    await page.waitForFunction(() => Math.abs(window.veduta.camera.eye[2] - 130) < 8);
});

await test("a token becomes a cookie, and stays out of links", async t => {
    writeFileSync(join(folder, "tokens"), "s3cret");
    const { url } = await served(t, "town", "--token-file", "tokens", "--chunk-url", "chunks/"), page = await settle(await open(t, `${url}/${ABOVE}&token=s3cret`));
    assert.doesNotMatch(page.url() + await read(page, "link"), /s3cret/);
    await settle(await open(t, url + "/" + ABOVE, {}, page.context()));
    const stranger = await open(t, await read(page, "link"));
    await stranger.getByLabel("access token").fill("s3cret");
    await stranger.keyboard.press("Enter");
    assert.equal((await read(await settle(stranger), "stats")).covered, true);
});

await test("another site embeds it, and uses the API", async t => {
    const { url } = await served(t, "town");
    const site = createServer((_, response) => response.setHeader("content-type", "text/html").end("<div style='height:200px'></div>")).listen(0, "127.0.0.1");
    await once(site, "listening");
    t.after(() => site.close());
    const page = await open(t, `http://127.0.0.1:${site.address().port}`);
    assert.deepEqual(await page.evaluate(async address => {
        const viewer = await (await import(`${address}/veduta.js`)).createViewer(document.querySelector("div"), { controls: false, link: "shadows=off" });
        const selected = [];
        viewer.on("select", feature => selected.push(feature?.attributes.name ?? null));
        await viewer.flyTo((await viewer.search("東京"))[0].id);
        const answers = [selected, viewer.camera.target.map(Math.round), (await viewer.colourBy("use")).map(row => row.label), (await viewer.fields()).includes("year"),
            await viewer.filter("year").catch(error => error.message.slice(0, 11)), await viewer.select("none")];
        viewer.destroy();
        return answers;
    }, url), [["東京駅", null], [85040, 446010, 5], ["home", "shop", "no value"], true, "a filter is", null]);
});

await test("a browser with no WebGL 2 is told so", async t => {
    const context = await browser.newContext();
    await context.addInitScript(() => HTMLCanvasElement.prototype.getContext = () => null);
    assert.match(await (await open(t, (await served(t, "town")).url, {}, context)).getByRole("alert").textContent(), /no WebGL 2/);
});

await browser.close();
