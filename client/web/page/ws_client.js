// The WebSocket, which is opened again when it is lost.
const FIRST_PAUSE_MS = 250, LONGEST_PAUSE_MS = 10000;

export class Link {
    /** @type {"connecting" | "open" | "reconnecting" | "locked" | "failed"} */
    state = "connecting";
    /** Why it is not open, if that is known. */
    cause = "";
    /** @type {WebSocket | undefined} */
    #socket;
    /** @type {{opened(): void, received(bytes: Uint8Array): void, closed(): void} | undefined} */
    #user;
    #failures = 0;
    #timer = 0;
    #url;

    #early;

    /**
     * @param {URL} url The server's.
     * @param {WebSocket} [early] One that the page has opened while this code was on its way.
     */
    constructor(url, early) {
        this.#url = url;
        this.#early = early;
    }

    /**
     * Trades a token for a cookie, if one is given, and connects.
     * @param {string} [token]
     */
    async open(token) {
        this.close();
        if (token) await this.#ask({ headers: { authorization: `Bearer ${encodeURI(token)}` }, credentials: "include" });
        const socket = this.#socket = this.#early && this.#early.readyState <= WebSocket.OPEN ? this.#early :
            new WebSocket(new URL("stream", this.#url).href.replace(/^http/, "ws"), "veduta.v1");
        this.#early = undefined;
        let openedMs = Infinity;
        socket.binaryType = "arraybuffer";
        socket.onopen = () => {
            openedMs = performance.now();
            this.state = "open";
            this.#user?.opened();
        };
        socket.onmessage = event => this.#user?.received(new Uint8Array(event.data));
        socket.onclose = () => {
            if (performance.now() - openedMs > LONGEST_PAUSE_MS) this.#failures = 0;
            this.lose("");
        };
        if (socket.readyState === WebSocket.OPEN) socket.onopen(new Event("open"));
    }

    /** @param {{opened(): void, received(bytes: Uint8Array): void, closed(): void}} user */
    serve(user) {
        this.#user = user;
        if (this.state === "open") user.opened();
    }

    /**
     * A browser does not say why a WebSocket was refused, so the same is asked by HTTP.
     * @param {RequestInit} request
     */
    async #ask(request) {
        try {
            const response = await fetch(new URL("api/session", this.#url), request);
            return { status: response.status, cause: String((await response.json()).error ?? "") };
        } catch {
            return { status: 0, cause: "" };
        }
    }

    /** @param {string} cause */
    async lose(cause) {
        this.close();
        this.state = "reconnecting";
        const pause = Math.min(FIRST_PAUSE_MS * 2 ** this.#failures++, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
        const timer = this.#timer = setTimeout(() => this.open(), pause);
        const answer = await this.#ask({});
        this.cause = cause || answer.cause;
        if (timer !== this.#timer || (answer.status !== 401 && answer.status !== 403)) return;
        this.close();
        this.state = answer.status === 401 ? "locked" : "failed";
    }

    /** @param {Uint8Array} bytes */
    send(bytes) {
        this.#socket?.send(bytes);
    }

    close() {
        clearTimeout(this.#timer);
        this.#timer = 0;
        if (this.#socket) Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
        this.#socket = undefined;
        if (this.state === "open") this.state = "connecting";
        this.#user?.closed();
    }
}
