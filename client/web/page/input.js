// Mouse, touch and keys, on the canvas.
const PAN = 1, ORBIT = 2, NOTCH = 0.8;
const MOVES = ["KeyW", "KeyA", "KeyS", "KeyD", "KeyQ", "KeyE", "ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"];

/** @import { Engine } from "./engine.js" */

/**
 * One finger pans. Two pinch, twist, and tilt by moving up or down together.
 * @param {HTMLCanvasElement} canvas
 * @param {Engine} engine
 */
export function followPointers(canvas, engine) {
    /** @type {Map<number, {x: number, y: number}>} */
    const down = new Map();
    /** @param {{x: number, y: number}} at */
    const point = at => {
        const box = canvas.getBoundingClientRect();
        engine.core?._web_point((at.x - box.left) / box.width, 1 - (at.y - box.top) / box.height);
    };
    const pair = () => {
        const [a, b] = down.values();
        return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, gap: Math.hypot(a.x - b.x, a.y - b.y) + 1, angle: Math.atan2(b.y - a.y, b.x - a.x) };
    };
    canvas.onpointerdown = event => engine.act(core => {
        canvas.setPointerCapture(event.pointerId);
        down.set(event.pointerId, { x: event.clientX, y: event.clientY });
        core._web_release(false);
        point(down.size > 1 ? pair() : event);
        core._web_press(down.size > 1 || event.button || event.ctrlKey || event.shiftKey ? ORBIT : PAN);
    });
    canvas.onpointermove = event => engine.act(core => {
        const before = down.size > 1 && pair();
        if (down.has(event.pointerId)) down.set(event.pointerId, { x: event.clientX, y: event.clientY });
        if (!before) return point(event);
        const now = pair(), twist = now.angle - before.angle;
        core._web_wheel(Math.log(before.gap / now.gap) / Math.log(NOTCH));
        core._web_turn(Math.atan2(Math.sin(twist), Math.cos(twist)), 2 * (before.y - now.y) / canvas.clientHeight);
    });
    canvas.onpointerup = canvas.onpointercancel = event => engine.act(core => {
        down.delete(event.pointerId);
        core._web_release(event.type === "pointerup");
    });
    canvas.oncontextmenu = event => event.preventDefault();
    canvas.addEventListener("wheel", event => engine.act(core => {
        event.preventDefault();
        // A touchpad's pinch comes as small steps with Ctrl.
        core._web_wheel(-event.deltaY / (event.deltaMode ? 3 : event.ctrlKey ? 20 : 100));
    }), { passive: false });
}

/**
 * Those that move go by their place on the keyboard, and the others by their character.
 * @param {HTMLCanvasElement} canvas
 * @param {Engine} engine
 * @param {(key: string) => boolean} onShortcut Says whether it was one.
 */
export function followKeys(canvas, engine, onShortcut) {
    /** @type {Set<string>} */
    const held = new Set(), tapped = new Set();
    let isFast = false;
    canvas.onkeydown = event => {
        isFast = event.shiftKey;
        if (event.metaKey || (event.ctrlKey && !event.altKey)) return;
        const moves = MOVES.includes(event.code);
        if (moves) engine.act(() => [held, tapped].forEach(keys => keys.add(event.code)));
        if (moves || onShortcut(event.key)) event.preventDefault();
    };
    canvas.onkeyup = event => {
        isFast = event.shiftKey;
        held.delete(event.code);
    };
    canvas.onblur = () => held.clear();
    engine.steer = seconds => {
        const [w, a, s, d, q, e, left, right, up, down] = MOVES.map(code => Number(held.has(code) || tapped.has(code)));
        tapped.clear();
        engine.core?._web_steer(d - a, w - s, e - q, left - right, up - down, isFast, seconds);
    };
}
