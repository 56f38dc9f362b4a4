// library.js: defines the functions that host.h declares, as an Emscripten JavaScript library. Each converts between
// the module's memory and JavaScript values, and calls `Module.host`, which page/wasm_app.js supplies. Emscripten
// copies the functions' text into its output, so they cannot use variables of this file. A name that starts with $ is
// a helper for JavaScript alone, and NAME__deps lists the helpers that a function needs.
/* global mergeInto, LibraryManager, Module, GL, HEAPU8, UTF8ToString, appendBytes, _web_extend */
mergeInto(LibraryManager.library, {
    // Appends bytes to the C byte_array at the address `out`.
    $appendBytes: function (bytes, out) {
        // Extending the array may grow the memory, which replaces HEAPU8. So it is done first.
        const address = _web_extend(out, bytes.length);
        HEAPU8.set(bytes, address);
    },

    host_make_context_current__deps: ["$GL"],
    host_make_context_current: function () {
        // With this extension, client/render/gl/program.c can read the name of the GL renderer.
        Module.host.context.getExtension("WEBGL_debug_renderer_info");
        const attributes = { majorVersion: 2, enableExtensionsByDefault: false };
        GL.makeContextCurrent(GL.registerContext(Module.host.context, attributes));
    },

    host_decompress__deps: ["$appendBytes"],
    host_decompress: function (compressed, size, maxSize, out) {
        const bytes = Module.host.decompressZstd(HEAPU8.subarray(compressed, compressed + size), maxSize);
        if (bytes) appendBytes(bytes, out);
        return Boolean(bytes);
    },

    host_rasterise_text__deps: ["$appendBytes"],
    host_rasterise_text: function (text, out) {
        appendBytes(Module.host.rasteriseText(UTF8ToString(text)), out);
    },

    host_cache_list__deps: ["$appendBytes"],
    host_cache_list: function (out) {
        appendBytes(Module.host.cache.list(), out);
    },

    host_cache_store: function (hash, bytes, size) {
        Module.host.cache.store(UTF8ToString(hash), HEAPU8.slice(bytes, bytes + size));
    },

    host_cache_request: function (hash, url) {
        Module.host.cache.request(UTF8ToString(hash), UTF8ToString(url));
    },

    host_cache_collect__deps: ["$appendBytes"],
    host_cache_collect: function (hash, out) {
        // The values of fetch_state, in client/stream/chunk_source.h.
        const FETCH_READY = 0;
        const FETCH_PENDING = 1;
        const FETCH_MISSING = 2;
        const result = Module.host.cache.collect(UTF8ToString(hash));
        if (result === "pending") return FETCH_PENDING;
        if (result === "missing") return FETCH_MISSING;
        appendBytes(result, out);
        return FETCH_READY;
    },
});
