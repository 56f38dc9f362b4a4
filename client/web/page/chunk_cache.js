// chunk_cache.js: the browser's chunk source (see client/stream/chunk_source.h). Chunks are the compressed units in
// which a city is streamed, and each is known by its hash. This cache keeps them between visits in IndexedDB, evicts
// the least recently used, and downloads those for which the server sends only a URL.
//
// The database has two object stores. "chunks" holds the bytes, and "entries" holds each chunk's size and time of last
// use, so that the cache can be listed and trimmed without reading any chunk.

const MAX_LISTED_CHUNKS = 32768; // HAVE_MAX in protocol/records/message.h
const MAX_CHUNK_BYTES = 4 << 20; // CHUNK_MAX_BYTES in protocol/tree.h
/** Writes are gathered for this long, so that one transaction takes many. */
const FLUSH_DELAY_MS = 300;
const DOWNLOAD_TIMEOUT_MS = 20000;

/**
 * @typedef {object} Entry
 * @property {string} hash 16 hexadecimal digits.
 * @property {number} size In bytes.
 * @property {number} used When the chunk was last used, by Date.now().
 */

/** @typedef {Uint8Array | "pending" | "missing"} FetchResult */

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function promiseOf(request) {
    return new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
    });
}

export class ChunkCache {
    #serverUrl;
    #maxBytes;
    /** @type {IDBDatabase | undefined} Undefined if there is no cache. Downloads still work then. */
    #database;
    /** @type {Map<string, Entry>} The cached chunks by hash, from the least recently used to the most. */
    #entries = new Map();
    /** @type {Map<string, Uint8Array | null>} The bytes to write, by hash. Null means to write only the entry. */
    #unflushed = new Map();
    /** @type {Map<string, {waiters: number, result: FetchResult}>} Fetches by hash, while any waiter remains. */
    #fetches = new Map();

    /**
     * @param {URL} serverUrl Its host and port name the database.
     * @param {number} maxBytes The cache's capacity, or 0 for no cache.
     */
    constructor(serverUrl, maxBytes) {
        this.#serverUrl = serverUrl;
        this.#maxBytes = maxBytes;
    }

    /** Opens the database. Where that fails, as in some private windows, the viewer goes on without a cache. */
    async open() {
        if (!this.#maxBytes) return;
        try {
            const opening = indexedDB.open(`veduta ${this.#serverUrl.host}`, 1); // 1 is the schema's version
            opening.onupgradeneeded = () => {
                opening.result.createObjectStore("chunks");
                opening.result.createObjectStore("entries", { keyPath: "hash" });
            };
            const database = await promiseOf(opening);
            /** @type {Entry[]} */
            const entries = await promiseOf(database.transaction("entries").objectStore("entries").getAll());
            entries.sort((a, b) => a.used - b.used);
            this.#entries = new Map(entries.map(entry => [entry.hash, entry]));
            this.#database = database;
        } catch {
            this.#database = undefined;
        }
    }

    close() {
        this.flush();
        this.#database?.close();
        this.#database = undefined;
    }

    /**
     * Lists the cached chunks, most recently used first, so that the server need not send them again.
     * @returns {Uint8Array} The bytes of a Uint32Array that holds the high 32 bits of each hash.
     */
    list() {
        const hashes = [...this.#entries.keys()].reverse().slice(0, MAX_LISTED_CHUNKS);
        return new Uint8Array(Uint32Array.from(hashes, hash => parseInt(hash.slice(0, 8), 16)).buffer);
    }

    /**
     * Adds a chunk to the cache. It is written by the next flush.
     * @param {string} hash
     * @param {Uint8Array} bytes
     */
    store(hash, bytes) {
        if (!this.#database) return;
        this.#markUsed(hash, bytes.length);
        this.#unflushed.set(hash, bytes);
    }

    /** Writes what has been stored or used since the last flush, and then trims the cache to its capacity. */
    flush() {
        if (!this.#database || !this.#unflushed.size) return;
        const transaction = this.#database.transaction(["chunks", "entries"], "readwrite");
        const chunkStore = transaction.objectStore("chunks");
        const entryStore = transaction.objectStore("entries");
        for (const [hash, bytes] of this.#unflushed) {
            if (bytes) chunkStore.put(bytes, hash);
            entryStore.put(this.#entries.get(hash));
        }
        this.#unflushed.clear();
        this.#evict(chunkStore, entryStore);
    }

    /**
     * Starts to fetch a chunk. Each request must be ended by `collect`. Requests for the same chunk share one fetch.
     * @param {string} hash
     * @param {string} url Where to download the chunk if it is not cached, or empty to look only in the cache.
     */
    request(hash, url) {
        const running = this.#fetches.get(hash);
        if (running) {
            running.waiters++;
            return;
        }
        /** @type {{waiters: number, result: FetchResult}} */
        const started = { waiters: 1, result: "pending" };
        this.#fetches.set(hash, started);
        this.#fetchChunk(hash, url).then(
            result => { started.result = result; },
            () => { started.result = "missing"; },
        );
    }

    /**
     * Polls a request. Any result but "pending" ends it.
     * @param {string} hash
     * @returns {FetchResult}
     */
    collect(hash) {
        const running = this.#fetches.get(hash);
        if (!running) return "missing";
        if (running.result !== "pending") running.waiters--;
        if (running.waiters === 0) this.#fetches.delete(hash);
        return running.result;
    }

    /**
     * Makes a chunk the most recently used, and schedules a flush of its entry.
     * @param {string} hash
     * @param {number} size
     */
    #markUsed(hash, size) {
        if (!this.#database) return;
        if (!this.#unflushed.size) setTimeout(() => this.flush(), FLUSH_DELAY_MS);
        if (!this.#unflushed.has(hash)) this.#unflushed.set(hash, null);
        this.#entries.delete(hash); // a Map keeps the order of insertion, so this moves the entry to the end
        this.#entries.set(hash, { hash, size, used: Date.now() });
    }

    /**
     * Deletes the least recently used chunks beyond the capacity. It goes by the database's entries and not by those
     * in memory, since other tabs add to the same database.
     * @param {IDBObjectStore} chunkStore
     * @param {IDBObjectStore} entryStore
     */
    #evict(chunkStore, entryStore) {
        /** @type {IDBRequest<Entry[]>} */
        const listing = entryStore.getAll();
        listing.onsuccess = () => {
            let totalBytes = 0;
            for (const { hash, size } of listing.result.sort((a, b) => b.used - a.used)) {
                totalBytes += size;
                if (totalBytes <= this.#maxBytes || this.#unflushed.has(hash)) continue;
                chunkStore.delete(hash);
                entryStore.delete(hash);
                this.#entries.delete(hash);
            }
        };
    }

    /**
     * Reads a chunk from the cache, or else downloads it.
     * @param {string} hash
     * @param {string} url May be empty, or relative to the server's page.
     * @returns {Promise<Uint8Array | "missing">}
     */
    async #fetchChunk(hash, url) {
        let cached = this.#unflushed.get(hash);
        if (!cached && this.#database && this.#entries.has(hash)) {
            cached = await promiseOf(this.#database.transaction("chunks").objectStore("chunks").get(hash));
        }
        if (cached) {
            this.#markUsed(hash, cached.length);
            return cached;
        }
        if (!url) return "missing";

        const response = await fetch(new URL(url, this.#serverUrl), {
            credentials: "omit",
            redirect: "error",
            signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS),
        });
        const bytes = new Uint8Array(await response.arrayBuffer());
        return response.ok && bytes.length <= MAX_CHUNK_BYTES ? bytes : "missing";
    }
}
