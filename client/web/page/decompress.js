import { decompress } from "fzstd";

/**
 * The size that a zstd frame states, or Infinity. RFC 8878, section 3.1.1.1.
 * @param {Uint8Array} frame
 */
function statedSize(frame) {
    const single = frame[4] >> 5 & 1, flag = frame[4] >> 6, start = 6 - single + [0, 1, 2, 4][frame[4] & 3];
    const bytes = frame.subarray(start, start + (flag ? 1 << flag : single));
    return bytes.length ? bytes.reduceRight((size, byte) => 256 * size + byte, 0) + (flag === 1 ? 256 : 0) : Infinity;
}

/**
 * Writes into a buffer of the stated size, so that no frame can take more.
 * @param {Uint8Array} packed
 * @param {number} most
 */
export function unpack(packed, most) {
    const size = statedSize(packed);
    try {
        const bytes = size <= most ? decompress(packed, new Uint8Array(size)) : null;
        return bytes?.length === size ? bytes : null;
    } catch {
        return null;
    }
}
