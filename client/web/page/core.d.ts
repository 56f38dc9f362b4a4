// What the C code gives the page: ../exports.h and ../state.c.
declare module "veduta-core" {
    export interface Row {
        name: string;
        value: string;
        colour: string;
    }

    export interface State {
        name: string | null;
        camera: import("./api.js").Camera;
        stats: import("./api.js").Stats;
        link: string;
        hint: string;
        place: string;
        credit: string;
        figures: string;
        time: string;
        scenario: string;
        tool: string;
        north: number;
        revision: number;
        shadows: boolean;
        walking: boolean;
        recording: boolean;
        flying: boolean;
        asking: boolean;
        loading: boolean;
        settled: boolean;
        /** In hundredths of the picture, from its top left. */
        marks: number[][];
    }

    export interface Answers {
        feature?: import("./api.js").Found;
        attributes: string | null;
        rows: Row[];
        results: import("./api.js").Found[];
        searchError: string | null;
        fields: Row[];
        legend: Row[];
        legendError: string | null;
        field: string;
        filter: string;
    }

    export interface Core {
        HEAPU8: Uint8Array<ArrayBuffer>;
        UTF8ToString(at: number): string;
        _web_input(size: number): number;
        _web_open(cacheBytes: number, targetMs: number): void;
        _web_resize(width: number, height: number, pixelRatio: number): void;
        _web_link(isOpen: boolean): void;
        _web_receive(): number;
        _web_send(): number;
        _web_output(): number;
        _web_command(): number;
        _web_point(across: number, upward: number): void;
        _web_press(kind: number): void;
        _web_release(mayClick: boolean): void;
        _web_wheel(notches: number): void;
        _web_turn(left: number, upward: number): void;
        _web_steer(right: number, ahead: number, up: number, left: number, upward: number, fast: boolean, seconds: number): void;
        _web_advance(): number;
        _web_draw(draws: boolean): number;
        _web_meanwhile(): number;
        _web_drawn(counts: boolean): number;
        _web_show(): void;
        _web_state(): number;
        _web_answers(): number;
        _web_recording(): number;
    }

    export default function instantiate(module: {
        host: object;
        instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void): unknown;
    }): Promise<Core>;
}

declare module "*.css" {
    const text: string;
    export default text;
}
