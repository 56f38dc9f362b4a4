// Runs the real `veduta` programs for the Node tests, as programs.py does for the Python ones.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const DATA = process.env.VEDUTA_DATA ?? join(ROOT, "../shared/data");
const VEDUTA = join(process.env.VEDUTA_BIN ?? join(ROOT, "build/bin"), "veduta");

/** The working folder of every command. It is removed when the process exits. */
export const folder = mkdtempSync(join(tmpdir(), "veduta-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** Runs a command with --json, and returns the parsed output. Throws if the command fails. */
export function result(...args) {
    return JSON.parse(execFileSync(VEDUTA, [...args, "--json"].map(String), { cwd: folder, encoding: "utf8" }));
}

/** Builds the suburb of town.py, with `rows` by `rows` plots. The tests use it to get relief, the far-field tiles. */
export function buildSuburb(rows, city) {
    writeFileSync(join(folder, "suburb.geojson"), execFileSync("/usr/bin/python3", ["-B", join(ROOT, "tests/support/town.py"), rows], { maxBuffer: 2 ** 26 }));
    return result("build", "suburb.geojson", "-o", city);
}

/** Takes a small screenshot without blocking, so that this process can be the server. Returns the viewer's
 * statistics, with the image as `png`. */
export async function view(source, ...options) {
    const args = ["view", source, "--screenshot", "view.png", "--size", "320x180", "--json", ...options].map(String);
    const { stdout } = await promisify(execFile)(VEDUTA, args, { cwd: folder, timeout: 60000 });
    return { ...JSON.parse(stdout), png: readFileSync(join(folder, "view.png")) };
}

/** Starts a server on loopback. Returns its `url`, and `stop`, which throws unless it exits cleanly. */
export async function serve(city, ...options) {
    const server = spawn(VEDUTA, ["serve", city, "--listen", "127.0.0.1:0", "--log-level", "error", "--drain", "0", ...options].map(String),
        { cwd: folder, stdio: ["ignore", "pipe", "inherit"] });
    const ended = once(server, "exit"), kill = () => server.kill();
    process.on("exit", kill);
    const url = String(await once(server.stdout, "data")).trim().split(" ").pop();
    return {
        url,
        async stop() {
            kill();
            process.off("exit", kill);
            const [status] = await ended;
            if (status) throw new Error(`the server exited with ${status}`);
        },
    };
}

export const sleep = ms => new Promise(resolve => setTimeout(resolve, ms));

/** Polls `condition` until it is true. After a minute it throws an error that names `what`. */
export async function until(what, condition) {
    for (const deadline = Date.now() + 60000; !await condition(); await sleep(20))
        if (Date.now() > deadline) throw new Error(`timed out waiting for ${what}`);
}
