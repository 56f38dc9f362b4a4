// Defines host.h for Emscripten, by what page/engine.js gives the module as `host`.
/* global mergeInto, LibraryManager, Module, GL, HEAPU8, UTF8ToString, hand, _web_extend */
mergeInto(LibraryManager.library, {
    $hand: function (bytes, out) {
        const at = _web_extend(out, bytes.length);
        HEAPU8.set(bytes, at);
    },
    host_take_context__deps: ["$GL"],
    host_take_context: function () {
        Module.host.context.getExtension("WEBGL_debug_renderer_info");
        GL.makeContextCurrent(GL.registerContext(Module.host.context, { majorVersion: 2, enableExtensionsByDefault: false }));
    },
    host_unpack__deps: ["$hand"],
    host_unpack: function (packed, size, most, out) {
        const bytes = Module.host.unpack(HEAPU8.subarray(packed, packed + size), most);
        if (bytes) hand(bytes, out);
        return Boolean(bytes);
    },
    host_letter: function (text, out) {
        hand(Module.host.letter(UTF8ToString(text)), out);
    },
    host_list: function (out) {
        hand(Module.host.shelf.list(), out);
    },
    host_take: function (hash, out) {
        const taken = Module.host.shelf.take(UTF8ToString(hash));
        if (typeof taken === "string") return taken === "coming" ? 1 : 2;
        hand(taken, out);
        return 0;
    },
    host_keep: function (hash, bytes, size) {
        Module.host.shelf.keep(UTF8ToString(hash), HEAPU8.slice(bytes, bytes + size));
    },
    host_request: function (hash, url) {
        Module.host.shelf.request(UTF8ToString(hash), UTF8ToString(url));
    },
});
