// ws_client.js: the browser viewer's WebSocket to the server. A lost socket is opened again, with exponential backoff,
// unless the server denies access.

// The pause before a retry starts at the first value, and doubles with each failure up to the second. Each
// pause is then cut by a random amount, of up to a half.
const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 10000;

const HTTP_UNAUTHORISED = 401;
const HTTP_FORBIDDEN = 403;

/**
 * @typedef {object} SocketListener
 * @property {() => void} opened
 * @property {(message: Uint8Array) => void} received
 * @property {() => void} closed May be called when the socket was not open.
 */

export class WsClient {
    /**
     * "locked" means that the city needs an access token, and "failed" that the server forbids access. Neither is
     * retried.
     * @type {"connecting" | "open" | "reconnecting" | "locked" | "failed"}
     */
    state = "connecting";
    /** Why the socket was last lost, if that is known. */
    cause = "";

    #serverUrl;
    #earlySocket;
    /** @type {WebSocket | undefined} */
    #socket;
    /** @type {SocketListener | undefined} */
    #listener;
    #failuresInARow = 0;
    #retryTimer = 0;

    /**
     * @param {URL} serverUrl
     * @param {WebSocket} [earlySocket] A socket that index.html opened while this code was still loading.
     */
    constructor(serverUrl, earlySocket) {
        this.#serverUrl = serverUrl;
        this.#earlySocket = earlySocket;
    }

    /**
     * Connects. A browser cannot add headers to a WebSocket, so an access token is first exchanged for a cookie.
     * @param {string} [token]
     */
    async open(token) {
        this.close();
        if (token) {
            const headers = { authorization: `Bearer ${encodeURI(token)}` };
            await this.#requestSession({ headers, credentials: "include" });
        }

        const socket = this.#createSocket();
        this.#socket = socket;
        let openedMs = Infinity;
        socket.binaryType = "arraybuffer";
        socket.onopen = () => {
            openedMs = performance.now();
            this.state = "open";
            this.#listener?.opened();
        };
        socket.onmessage = event => this.#listener?.received(new Uint8Array(event.data));
        socket.onclose = () => {
            // The backoff is reset only by a connection that outlasted the longest pause, so that a server that hangs
            // up at once is not hammered.
            if (performance.now() - openedMs > MAX_PAUSE_MS) this.#failuresInARow = 0;
            this.reconnect("");
        };
        // The early socket may have opened before it had a handler.
        if (socket.readyState === WebSocket.OPEN) socket.onopen(new Event("open"));
    }

    /**
     * Sets who is told of the socket's events. If the socket is open already, the listener is told so at once.
     * @param {SocketListener} listener
     */
    setListener(listener) {
        this.#listener = listener;
        if (this.state === "open") listener.opened();
    }

    /**
     * Drops the socket and schedules a retry. The retry is cancelled if the server turns out to deny access.
     * @param {string} cause Empty if it is not known.
     */
    async reconnect(cause) {
        this.close();
        this.state = "reconnecting";
        const backoffMs = Math.min(FIRST_PAUSE_MS * 2 ** this.#failuresInARow, MAX_PAUSE_MS);
        this.#failuresInARow++;
        const jitter = 0.5 + Math.random() / 2; // so that a server's viewers do not all return at once
        const timer = setTimeout(() => this.open(), backoffMs * jitter);
        this.#retryTimer = timer;

        // A browser does not say why a WebSocket was refused, so ask the server over HTTP.
        const { status, error } = await this.#requestSession({});
        this.cause = cause || error;
        if (timer !== this.#retryTimer) return; // the client was opened or closed meanwhile
        if (status !== HTTP_UNAUTHORISED && status !== HTTP_FORBIDDEN) return;
        this.close();
        this.state = status === HTTP_UNAUTHORISED ? "locked" : "failed";
    }

    /**
     * Sends a message. Call it only while the state is "open".
     * @param {Uint8Array} message
     */
    send(message) {
        this.#socket?.send(message);
    }

    /** Closes the socket, and cancels any retry. */
    close() {
        clearTimeout(this.#retryTimer);
        this.#retryTimer = 0;
        const socket = this.#socket;
        if (socket) {
            socket.onopen = socket.onmessage = socket.onclose = null;
            socket.close();
        }
        this.#socket = undefined;
        if (this.state === "open") this.state = "connecting";
        this.#listener?.closed();
    }

    /**
     * Returns the early socket the first time, if it is still alive, and otherwise a new one.
     * @returns {WebSocket}
     */
    #createSocket() {
        const early = this.#earlySocket;
        this.#earlySocket = undefined;
        if (early && early.readyState <= WebSocket.OPEN) return early; // it is connecting or open
        // "veduta.v1" is the WebSocket subprotocol.
        return new WebSocket(new URL("stream", this.#serverUrl).href.replace(/^http/, "ws"), "veduta.v1");
    }

    /**
     * Requests /api/session, which says whether this browser may see the city.
     * @param {RequestInit} request
     * @returns {Promise<{status: number, error: string}>} The status is 0 if there was no usable response.
     */
    async #requestSession(request) {
        try {
            const response = await fetch(new URL("api/session", this.#serverUrl), request);
            const body = await response.json();
            return { status: response.status, error: String(body.error ?? "") };
        } catch {
            return { status: 0, error: "" };
        }
    }
}
