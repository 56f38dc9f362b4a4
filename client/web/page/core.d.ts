// core.d.ts: the types of the core, which is the viewer's C code compiled to WebAssembly. They are private to the page
// and are kept in step by hand with ../exports.h and ../state.c. The public API is in api.d.ts.
declare module "veduta-core" {
    /** A row of a query's result. QueryResults says what the members mean for each query. */
    export interface Row {
        name: string;
        value: string;
        /** As #rrggbb. It has a meaning only in a legend. */
        colour: string;
    }

    /** A copy of the viewer's state, made after each command and each turn of the main loop. */
    export interface State {
        /** The city's name, or null until its header has arrived. */
        name: string | null;
        camera: import("./api.js").Camera;
        stats: import("./api.js").Stats;
        /** The part after the # of a link to this view. */
        link: string;
        /** What a click will do, or what has been measured. */
        hint: string;
        /** The coordinates under the cursor, as text. */
        place: string;
        /** The data's attribution. */
        credit: string;
        /** The last frame's statistics, as lines of a name, a tab and a value. */
        figures: string;
        /** The date and time that position the sun, in ISO 8601, or empty. */
        time: string;
        /** The name of a built-in scenario (a set of styles), or the JSON text of another. */
        scenario: string;
        /** What a click does. */
        tool: "select" | "measure" | "walk" | "region" | "route";
        /** Radians clockwise from the top of the image to true north. */
        north: number;
        /** Changes whenever the QueryResults do. */
        revision: number;
        shadows: boolean;
        /** The camera is at street level. */
        walking: boolean;
        /** A camera path is being recorded. */
        recording: boolean;
        /** The camera is on an animated flight, or is about to start one. */
        flying: boolean;
        /** A query awaits its result. */
        asking: boolean;
        /** The view is missing detail that the server has yet to send. */
        loading: boolean;
        /** The image is final, and every query has its result. */
        settled: boolean;
        /**
         * The points of the measuring line, as [x, y, 0] in percent of the image from its top left. There are none,
         * or one end, or three: one end, the corner of the horizontal and vertical legs, and the other end.
         */
        marks: number[][];
    }

    /** The server's latest result for each kind of query. */
    export interface QueryResults {
        /** The selected feature (city object), if there is one. */
        feature?: import("./api.js").Found;
        /** The selected feature's attributes, as JSON text. */
        attributes: string | null;
        /** The same attributes, as names and values to display. */
        rows: Row[];
        /** What the last search found. */
        results: import("./api.js").Found[];
        searchError: string | null;
        /** The attributes that the city can be coloured by. Only their names are used. */
        fields: Row[];
        /** The classes of `field`. Each has its label as its name, and the filter that selects it as its value. */
        legend: Row[];
        /** Why the server refused the field or the filter. */
        legendError: string | null;
        /** The attribute that the city is coloured by, or empty. */
        field: string;
        /** The filter in force, or empty. */
        filter: string;
    }

    /** An offset into the core's memory. 0 is NULL, which UTF8ToString reads as "". */
    export type Pointer = number;
    /** A C bool that the core returns. */
    export type Flag = 0 | 1;

    /** An instance of the module. ../exports.h documents the functions, to whose names Emscripten adds a _. */
    export interface Core {
        /** The memory. This view is replaced when the memory grows, so do not keep it across a call. */
        HEAPU8: Uint8Array<ArrayBuffer>;
        UTF8ToString(text: Pointer): string;
        _web_input(size: number): Pointer;
        _web_open(cacheBytes: number, targetMs: number): void;
        _web_resize(width: number, height: number, pixelRatio: number): void;
        _web_set_connected(isConnected: boolean): void;
        _web_receive(): Pointer;
        _web_send(): number;
        _web_output(): Pointer;
        _web_command(): Pointer;
        _web_move_cursor(screenX: number, screenY: number): void;
        _web_press(dragKind: number): void;
        _web_release(mayClick: boolean): void;
        _web_wheel(notches: number): void;
        _web_rotate(yaw: number, pitch: number): void;
        _web_steer(
            right: number, ahead: number, up: number, yaw: number, pitch: number, isFast: boolean, seconds: number,
        ): void;
        _web_advance(): Flag;
        _web_draw_or_idle(draws: boolean): Pointer;
        _web_load_during_frame(): Pointer;
        _web_end_frame(mayReport: boolean): Flag;
        _web_present(): void;
        _web_state(): Pointer;
        _web_query_results(): Pointer;
        _web_recording(): Pointer;
    }

    /** Emscripten's factory for an instance. `host` is what ../library.js calls. */
    export default function instantiate(module: {
        host: object;
        instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void): unknown;
    }): Promise<Core>;
}

// The bundler imports a style sheet as its text.
declare module "*.css" {
    const text: string;
    export default text;
}
