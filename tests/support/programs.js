// Runs the real programs, as programs.py does.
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

export const folder = mkdtempSync(join(tmpdir(), "veduta-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function result(...words) {
    return JSON.parse(execFileSync(VEDUTA, [...words, "--json"].map(String), { cwd: folder, encoding: "utf8" }));
}

/** Builds a suburb that is large enough to have relief. */
export function buildSuburb(rows, city) {
    writeFileSync(join(folder, "suburb.geojson"), execFileSync("/usr/bin/python3", ["-B", join(ROOT, "tests/support/town.py"), rows], { maxBuffer: 2 ** 26 }));
    return result("build", "suburb.geojson", "-o", city);
}

/** Takes a small screenshot, while this process goes on serving. Gives the figures, with `png`. */
export async function view(source, ...options) {
    const words = ["view", source, "--screenshot", "view.png", "--size", "320x180", "--json", ...options].map(String);
    const { stdout } = await promisify(execFile)(VEDUTA, words, { cwd: folder, timeout: 60000 });
    return { ...JSON.parse(stdout), png: readFileSync(join(folder, "view.png")) };
}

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

export async function until(what, isSo) {
    for (const deadline = Date.now() + 60000; !await isSo(); await sleep(20))
        if (Date.now() > deadline) throw new Error(`waited in vain for ${what}`);
}
