// Keeps chunks between visits in IndexedDB, and fetches those that the server only names.
const MOST_LISTED = 32768, MOST_CHUNK_BYTES = 4 << 20, GATHER_MS = 300, PATIENCE_MS = 20000;

/** @typedef {{hash: string, size: number, used: number}} Entry */

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function outcome(request) {
    return new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
    });
}

export class Shelf {
    /** @type {IDBDatabase | undefined} */
    #database;
    /** @type {Map<string, Entry>} The longest unused first. */
    #entries = new Map();
    /** @type {Map<string, Uint8Array | null>} To be written, or with null only marked as used. */
    #unsaved = new Map();
    /** @type {Map<string, {askers: number, result: Uint8Array | "coming" | "missing"}>} */
    #errands = new Map();
    #url;
    #mostBytes;

    /**
     * @param {URL} url The server's.
     * @param {number} mostBytes
     */
    constructor(url, mostBytes) {
        this.#url = url;
        this.#mostBytes = mostBytes;
    }

    /** Where there can be no cache, as in some private windows, it goes on without. */
    async open() {
        if (!this.#mostBytes) return;
        try {
            const opening = indexedDB.open(`veduta ${this.#url.host}`, 1);
            opening.onupgradeneeded = () => {
                opening.result.createObjectStore("chunks");
                opening.result.createObjectStore("entries", { keyPath: "hash" });
            };
            const database = await outcome(opening);
            /** @type {Entry[]} */
            const entries = await outcome(database.transaction("entries").objectStore("entries").getAll());
            this.#entries = new Map(entries.sort((a, b) => a.used - b.used).map(entry => [entry.hash, entry]));
            this.#database = database;
        } catch {
            this.#database = undefined;
        }
    }

    close() {
        this.save();
        this.#database?.close();
        this.#database = undefined;
    }

    list() {
        const latest = [...this.#entries.keys()].reverse().slice(0, MOST_LISTED);
        return new Uint8Array(Uint32Array.from(latest, hash => parseInt(hash.slice(0, 8), 16)).buffer);
    }

    /**
     * @param {string} hash
     * @param {Uint8Array} bytes
     * @param {boolean} isNew
     */
    keep(hash, bytes, isNew = true) {
        if (!this.#database) return;
        if (!this.#unsaved.size) setTimeout(() => this.save(), GATHER_MS);
        if (isNew || !this.#unsaved.has(hash)) this.#unsaved.set(hash, isNew ? bytes : null);
        this.#entries.delete(hash);
        this.#entries.set(hash, { hash, size: bytes.length, used: Date.now() });
    }

    save() {
        if (!this.#database || !this.#unsaved.size) return;
        const change = this.#database.transaction(["chunks", "entries"], "readwrite");
        const chunks = change.objectStore("chunks"), entries = change.objectStore("entries");
        for (const [hash, bytes] of this.#unsaved) {
            if (bytes) chunks.put(bytes, hash);
            entries.put(this.#entries.get(hash));
        }
        this.#unsaved.clear();
        // The store decides what goes, since other tabs add to it too.
        const all = entries.getAll();
        all.onsuccess = () => {
            let total = 0;
            for (const { hash, size } of /** @type {Entry[]} */ (all.result).sort((a, b) => b.used - a.used)) {
                if ((total += size) <= this.#mostBytes || this.#unsaved.has(hash)) continue;
                chunks.delete(hash);
                entries.delete(hash);
                this.#entries.delete(hash);
            }
        };
    }

    /**
     * @param {string} hash
     * @param {string} address Empty for one that should be in the cache.
     * @returns {Promise<Uint8Array | "missing">}
     */
    async #get(hash, address) {
        const kept = this.#unsaved.get(hash) ?? (this.#database && this.#entries.has(hash) &&
            await outcome(this.#database.transaction("chunks").objectStore("chunks").get(hash)));
        if (kept) this.keep(hash, kept, false);
        if (kept || !address) return kept || "missing";
        const response = await fetch(new URL(address, this.#url), { credentials: "omit", redirect: "error", signal: AbortSignal.timeout(PATIENCE_MS) });
        const bytes = new Uint8Array(await response.arrayBuffer());
        return response.ok && bytes.length <= MOST_CHUNK_BYTES ? bytes : "missing";
    }

    /**
     * @param {string} hash
     * @param {string} address
     */
    request(hash, address) {
        const errand = this.#errands.get(hash) ?? { askers: 0, result: "coming" };
        this.#errands.set(hash, errand);
        if (errand.askers++) return;
        this.#get(hash, address).then(result => errand.result = result, () => errand.result = "missing");
    }

    /** @param {string} hash */
    take(hash) {
        const errand = this.#errands.get(hash);
        if (errand && errand.result !== "coming" && !--errand.askers) this.#errands.delete(hash);
        return errand?.result ?? "missing";
    }
}
