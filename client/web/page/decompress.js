// decompress.js: decompresses zstd for the WebAssembly module, with the small JavaScript library fzstd.
import { decompress } from "fzstd";

// The layout of a frame's header, from RFC 8878, section 3.1.1.1.
const DESCRIPTOR_OFFSET = 4; // after the magic number
const DICTIONARY_ID_BYTES = [0, 1, 2, 4]; // for each value of Dictionary_ID_Flag

/**
 * Returns the decompressed size that a zstd frame states in its header, or Infinity if it states none.
 * @param {Uint8Array} frame
 * @returns {number}
 */
function frameContentSize(frame) {
    const descriptor = frame[DESCRIPTOR_OFFSET];
    const sizeFlag = descriptor >> 6;
    const isSingleSegment = (descriptor & 0x20) !== 0;
    const dictionaryFlag = descriptor & 3;

    const windowDescriptorBytes = isSingleSegment ? 0 : 1;
    const start = DESCRIPTOR_OFFSET + 1 + windowDescriptorBytes + DICTIONARY_ID_BYTES[dictionaryFlag];
    const length = [isSingleSegment ? 1 : 0, 2, 4, 8][sizeFlag];
    const field = frame.subarray(start, start + length);
    if (!field.length) return Infinity;

    // The field is little-endian, and its two-byte form counts from 256.
    const value = field.reduceRight((sum, byte) => 256 * sum + byte, 0);
    return length === 2 ? value + 256 : value;
}

/**
 * Decompresses one frame into a buffer of the size that it states, so that a corrupt frame cannot take more memory.
 * @param {Uint8Array} frame
 * @param {number} maxSize In bytes.
 * @returns {Uint8Array | null} Null if the frame is not valid, states no size, or is too large.
 */
export function decompressZstd(frame, maxSize) {
    const size = frameContentSize(frame);
    if (size > maxSize) return null;
    try {
        const bytes = decompress(frame, new Uint8Array(size));
        return bytes.length === size ? bytes : null;
    } catch {
        return null;
    }
}
