// The API of veduta.js, the module with which any web page can show a city from a Veduta server. Start with
// createViewer, at the end of this file. Lengths are in metres.

/** A position in the city's coordinate reference system: east, north and up. */
export type Point = [number, number, number];

export interface Camera {
    eye: Point;
    target: Point;
    /** The vertical field of view, in degrees. */
    fov?: number;
}

/** A feature, which is one city object such as a building or a road, as a search finds it. */
export interface Found {
    id: string;
    label: string;
    type: string;
    /** The bounding box: the minimum x, y and z, and then the maximum x, y and z. */
    bounds: number[];
}

/** A feature with its attributes. */
export interface Feature extends Found {
    attributes: Record<string, unknown>;
}

/** A value, or a range of values, that has one colour when the city is coloured by an attribute. */
export interface LegendClass {
    label: string;
    /** The colour, as #rrggbb. */
    colour: string;
    /** The terms to pass to Viewer.filter in order to show only this class. */
    filter: string;
}

export interface Stats {
    /** The bytes received so far. */
    bytes: number;
    /** How many of those bytes were chunks, the compressed units in which a city is streamed. */
    chunkBytes: number;
    /** The bytes of memory that decoded chunks take. */
    memory: number;
    /** How long the last frame took, in milliseconds. */
    frameMs: number;
    /** How far the server has lowered the quality in order to keep to Options.frameTime. 0 is full quality. */
    throttleState: number;
    /** Whether the whole view has been drawn, however coarsely. */
    covered: boolean;
}

/**
 * While connected, a viewer is "loading" until the view's detail has arrived, and then "ready". "locked" means that
 * the city needs an access token. "failed" is final: the server forbids access, or the viewer has met an error.
 */
export type Status = "connecting" | "loading" | "ready" | "reconnecting" | "locked" | "failed";

/** The events of Viewer.on, each with the value that its listener gets. The first three fire on a change. */
export interface Events {
    select: Feature | null;
    camera: Camera;
    status: Status;
    /** Fires after each frame. */
    frame: Stats;
}

export interface Options {
    /** The server's address. The default is where veduta.js came from. */
    url?: string;
    /** The first view, as the part after the # of a link. The default shows the whole city. */
    link?: string;
    /** The access token of a private city. It is exchanged for a cookie, so the page must be on the server's site. */
    token?: string;
    /** Set this to false to show only the city, its attribution and status messages. */
    controls?: boolean;
    /** The target frame time in milliseconds, or 0 for none. Quality is lowered to meet it. Default: 33.3. */
    frameTime?: number;
    /** Megabytes of memory for decoded chunks. A view that needs more is drawn with less detail. Default: 256. */
    memory?: number;
    /** Megabytes of chunks to keep in the browser between visits, or 0 for none. Default: 256. */
    cache?: number;
}

/** A running viewer. A method throws, or rejects its promise, if the viewer or the server refuses its argument. */
export interface Viewer {
    readonly status: Status;
    readonly camera: Camera;
    readonly selection: Feature | null;
    readonly stats: Stats;
    /** A URL that opens the current view. */
    readonly link: string;
    /** Flies to a camera, or selects the feature with this id and flies to it. Resolves when the flight ends. */
    flyTo(to: Camera | string): Promise<void>;
    /** Sets the camera at once. */
    jumpTo(to: Camera): void;
    /** Selects a feature, or none for null. Resolves to the feature, or to null if there is no such id. */
    select(id: string | null): Promise<Feature | null>;
    /** Finds features by their id, name, address or any other value. */
    search(text: string): Promise<Found[]>;
    /** Lists the attributes that the city can be coloured by. */
    fields(): Promise<string[]>;
    /** Colours the features by an attribute, or by none for null. Resolves to the legend. */
    colourBy(field: string | null): Promise<LegendClass[]>;
    /** Hides the features that fail a filter, such as "year<1900 & @height>20". Null shows them all. */
    filter(terms: string | null): Promise<void>;
    /** Positions the sun for a time such as "2026-06-21T15:30+02:00". With no offset it is the city's solar time. */
    setTime(time: string | null): void;
    /** Switches shadows and ambient occlusion on or off. */
    setShadows(on: boolean): void;
    /** Sets the scenario, which is a set of styles: the name of a built-in one, or the content of a scenario file. */
    setScenario(scenario: string | object): void;
    /** Sets the region that a scenario emphasises: one [x, y] point, a line, or a polygon if the line is closed. */
    setRegion(places: [number, number][]): void;
    /** Finds a route along the streets between two [x, y] points, and shows it. */
    findRoute(from: [number, number], to: [number, number]): void;
    /** Shows the route or the region in the text of a GPX or GeoJSON file. */
    loadRoute(text: string): void;
    /** Resolves once the image has all its detail. */
    settled(): Promise<void>;
    /** Resolves to a PNG of the last frame, without the controls. */
    screenshot(): Promise<Blob>;
    /** Adds an event listener, and returns a function that removes it. */
    on<Name extends keyof Events>(name: Name, listener: (value: Events[Name]) => void): () => void;
    /** Stops the viewer, closes its connection, and removes it from the page. */
    destroy(): void;
}

/** Fills the element with a city. If the browser cannot draw it, this rejects, and shows why in the element. */
export function createViewer(element: HTMLElement, options?: Options): Promise<Viewer>;
