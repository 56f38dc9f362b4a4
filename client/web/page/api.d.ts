// The API of veduta.js. Lengths are metres, and points are in the city's CRS: east, north, up.
export type Point = [number, number, number];

export interface Camera {
    eye: Point;
    target: Point;
    /** Vertical, in degrees. */
    fov?: number;
}

export interface Found {
    id: string;
    label: string;
    type: string;
    /** Min x, y, z, then max x, y, z. */
    bounds: number[];
}

export interface Feature extends Found {
    attributes: Record<string, unknown>;
}

export interface LegendClass {
    label: string;
    /** #rrggbb */
    colour: string;
    /** Shows only this class. */
    filter: string;
}

export interface Stats {
    /** Received, and of those, in chunks. */
    bytes: number;
    chunkBytes: number;
    /** Held in decoded chunks. */
    memory: number;
    /** Of the last frame. */
    frameMs: number;
    throttleState: number;
    /** Whether the whole view has been drawn, however coarsely. */
    covered: boolean;
}

export type Status = "connecting" | "loading" | "ready" | "reconnecting" | "locked" | "failed";

export interface Events {
    select: Feature | null;
    camera: Camera;
    status: Status;
    /** After each frame. */
    frame: Stats;
}

export interface Options {
    /** The server's address. The default is where veduta.js came from. */
    url?: string;
    /** What follows the # of a link. */
    link?: string;
    /** For a private city. It is traded for a cookie, so the page must be on the server's own site. */
    token?: string;
    /** False leaves only the picture, the credit and messages. */
    controls?: boolean;
    /** Milliseconds for the throttle to hold, or 0 for none. The default is 33.3. */
    frameTime?: number;
    /** Megabytes of decoded chunks, and of chunks kept between visits. Both default to 256. */
    memory?: number;
    cache?: number;
}

export interface Viewer {
    readonly status: Status;
    readonly camera: Camera;
    readonly selection: Feature | null;
    readonly stats: Stats;
    /** The address of this view. */
    readonly link: string;
    /** To a camera, or to the feature with this id, which it selects. Resolves when it has landed. */
    flyTo(to: Camera | string): Promise<void>;
    jumpTo(to: Camera): void;
    select(id: string | null): Promise<Feature | null>;
    search(text: string): Promise<Found[]>;
    /** The attributes that can be coloured by. */
    fields(): Promise<string[]>;
    colourBy(field: string | null): Promise<LegendClass[]>;
    /** Such as "year<1900 & @height>20". */
    filter(terms: string | null): Promise<void>;
    /** Such as "2026-06-21T15:30+02:00". With no offset it is the city's solar time. */
    setTime(time: string | null): void;
    setShadows(on: boolean): void;
    /** The name of one that is built in, or a scenario as its JSON file has it. */
    setScenario(scenario: string | object): void;
    /** One place is a point, and a line that ends where it began is a polygon. */
    setRegion(places: [number, number][]): void;
    /** Along the streets. */
    findRoute(from: [number, number], to: [number, number]): void;
    /** The text of a GPX or GeoJSON file. */
    loadRoute(text: string): void;
    /** Resolves once the picture has all its detail. */
    settled(): Promise<void>;
    screenshot(): Promise<Blob>;
    /** Gives a function that stops listening. */
    on<Name extends keyof Events>(name: Name, listener: (value: Events[Name]) => void): () => void;
    destroy(): void;
}

/** Fills the element with a city. Rejects, and says why in the element, where the browser cannot draw it. */
export function createViewer(element: HTMLElement, options?: Options): Promise<Viewer>;
