// input.js: passes the canvas's mouse, touch and key events to the viewer's WebAssembly core, which moves the camera.
// See client/app/input_controller.h.

/** @import { WasmApp } from "./wasm_app.js" */
/** @typedef {{x: number, y: number}} Position In CSS pixels, from the top left of the browser's viewport. */

// The values of `drag` in client/app/input_controller.h.
const DRAG_PAN = 1;
const DRAG_ORBIT = 2;

/** What one notch of the wheel multiplies the camera's distance by, in client/camera/controls.c. */
const ZOOM_PER_NOTCH = 0.8;
/** Radians of pitch for two fingers that move over the whole height of the canvas. */
const TWO_FINGER_PITCH = 2;
// How much of a wheel event's delta makes a notch.
const LINES_PER_NOTCH = 3;
const PIXELS_PER_NOTCH = 100;
const PINCH_PIXELS_PER_NOTCH = 20;

/** The keys that move the camera, by their position on the keyboard (KeyboardEvent.code). */
const MOVEMENT_KEYS = [
    "KeyW", "KeyA", "KeyS", "KeyD", "KeyQ", "KeyE", "ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown",
];

/**
 * Describes the first two fingers by their midpoint, the distance between them, and the angle of that line.
 * @param {Map<number, Position>} pointers
 * @returns {Position & {distance: number, angle: number}}
 */
function twoFingerGesture(pointers) {
    const [a, b] = pointers.values();
    return {
        x: (a.x + b.x) / 2,
        y: (a.y + b.y) / 2,
        distance: Math.hypot(a.x - b.x, a.y - b.y) + 1, // the 1 prevents a division by zero
        angle: Math.atan2(b.y - a.y, b.x - a.x),
    };
}

/**
 * @param {WheelEvent} event
 * @returns {number} Notches, positive for zooming in.
 */
function wheelNotches(event) {
    if (event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL) return -event.deltaY / LINES_PER_NOTCH;
    // Browsers report a pinch on a touchpad as small steps of the wheel with Ctrl held.
    return -event.deltaY / (event.ctrlKey ? PINCH_PIXELS_PER_NOTCH : PIXELS_PER_NOTCH);
}

/**
 * Handles the mouse and touch. The left button or one finger pans. Another button, or Ctrl or Shift, orbits. Two
 * fingers zoom by pinching, rotate by twisting, and tilt by moving up or down together.
 * @param {HTMLCanvasElement} canvas
 * @param {WasmApp} app
 */
export function handlePointers(canvas, app) {
    /** @type {Map<number, Position>} The pointers that are down, by id. */
    const pointers = new Map();

    /** @param {Position} position */
    const moveCursor = ({ x, y }) => {
        const bounds = canvas.getBoundingClientRect();
        // The core takes fractions of the canvas, from its bottom left.
        app.core?._web_move_cursor((x - bounds.left) / bounds.width, 1 - (y - bounds.top) / bounds.height);
    };

    canvas.onpointerdown = event => app.withCore(core => {
        canvas.setPointerCapture(event.pointerId);
        pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
        core._web_release(/* mayClick */ false); // a second finger ends the drag of the first
        const hasTwoFingers = pointers.size > 1;
        moveCursor(hasTwoFingers ? twoFingerGesture(pointers) : event);
        const orbits = hasTwoFingers || event.button !== 0 || event.ctrlKey || event.shiftKey;
        core._web_press(orbits ? DRAG_ORBIT : DRAG_PAN);
    });

    canvas.onpointermove = event => app.withCore(core => {
        const before = pointers.size > 1 ? twoFingerGesture(pointers) : null;
        if (pointers.has(event.pointerId)) pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
        if (!before) {
            moveCursor(event);
            return;
        }

        // Zoom so that the city grows or shrinks by the same factor as the distance between the fingers.
        const after = twoFingerGesture(pointers);
        core._web_wheel(Math.log(before.distance / after.distance) / Math.log(ZOOM_PER_NOTCH));
        const twist = after.angle - before.angle;
        const yaw = Math.atan2(Math.sin(twist), Math.cos(twist)); // the twist, wrapped to between -π and π
        const pitch = TWO_FINGER_PITCH * (before.y - after.y) / canvas.clientHeight;
        core._web_rotate(yaw, pitch);
    });

    canvas.onpointerup = canvas.onpointercancel = event => app.withCore(core => {
        pointers.delete(event.pointerId);
        core._web_release(/* mayClick */ event.type === "pointerup");
    });

    canvas.oncontextmenu = event => event.preventDefault();
    canvas.addEventListener("wheel", event => app.withCore(core => {
        event.preventDefault();
        core._web_wheel(wheelNotches(event));
    }), { passive: false });
}

/**
 * Handles the keyboard. Movement keys go by their position and shortcuts by their character, so that both suit every
 * keyboard layout.
 * @param {HTMLCanvasElement} canvas
 * @param {WasmApp} app
 * @param {(key: string) => boolean} onShortcut Gets any other key, and returns whether it was a shortcut.
 */
export function handleKeys(canvas, app, onShortcut) {
    /** @type {Set<string>} */
    const held = new Set();
    /** @type {Set<string>} Pressed since the last step, so that a tap shorter than a frame still moves the camera. */
    const tapped = new Set();
    let isFast = false;

    canvas.onkeydown = event => {
        isFast = event.shiftKey;
        // Leave the browser its own shortcuts. Ctrl with Alt is AltGr, which some layouts need for [ and ].
        if (event.metaKey || (event.ctrlKey && !event.altKey)) return;
        if (MOVEMENT_KEYS.includes(event.code)) {
            app.withCore(() => {
                held.add(event.code);
                tapped.add(event.code);
            });
            event.preventDefault();
        } else if (onShortcut(event.key)) {
            event.preventDefault();
        }
    };
    canvas.onkeyup = event => {
        isFast = event.shiftKey;
        held.delete(event.code);
    };
    canvas.onblur = () => held.clear();

    /** @type {(code: string) => boolean} */
    const isDown = code => held.has(code) || tapped.has(code);
    /** @type {(positiveKey: string, negativeKey: string) => number} Returns 1, 0 or -1 for a pair of opposed keys. */
    const axis = (positiveKey, negativeKey) => Number(isDown(positiveKey)) - Number(isDown(negativeKey));
    app.steer = seconds => {
        const right = axis("KeyD", "KeyA");
        const ahead = axis("KeyW", "KeyS");
        const up = axis("KeyE", "KeyQ");
        const yaw = axis("ArrowLeft", "ArrowRight");
        const pitch = axis("ArrowUp", "ArrowDown");
        tapped.clear();
        app.core?._web_steer(right, ahead, up, yaw, pitch, isFast, seconds);
    };
}
