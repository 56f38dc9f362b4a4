/* Layout: varint width, varint height, then for each of Y, Co and Cg: u8 step, a section with a zigzag for
 * each block (its mean less that of the block before), a section with a u8 for each block (how many of its
 * other coefficients follow), and two sections of zigzag coefficients: the first five of each block, and the
 * rest. Coefficients run along the diagonals. */
#include "protocol/codec/texture_codec.h"

enum { SIDE = 8, BLOCK = SIDE * SIDE, LOW = 5, PLANES = 3 };

/* Rounding toward zero a little saves more bytes than it costs in error. */
#define DEAD_ZONE 0.36f

typedef struct transform {
    float basis[SIDE][SIDE]; /* by frequency, then by place; orthonormal */
    uint8_t order[BLOCK];
    float weight[BLOCK]; /* of the step, in that order */
} transform;

static transform make_transform(void) {
    transform t;
    for (int k = 0; k < SIDE; k++)
        for (int x = 0; x < SIDE; x++)
            t.basis[k][x] = (float)(sqrt((k ? 2.0 : 1.0) / SIDE) * cos((2 * x + 1) * k * M_PI / (2 * SIDE)));
    int next = 0;
    for (int diagonal = 0; diagonal < 2 * SIDE - 1; diagonal++)
        for (int y = MAX_OF(0, diagonal - SIDE + 1); y <= MIN_OF(diagonal, SIDE - 1); y++) {
            t.weight[next] = 1 + (float)diagonal / 4;
            t.order[next++] = (uint8_t)(y * SIDE + diagonal - y);
        }
    return t;
}

/* out = a b */
static void multiply(const float *restrict a, const float *restrict b, float *restrict out) {
    for (int y = 0; y < SIDE; y++) {
        float row[SIDE] = {0};
        for (int k = 0; k < SIDE; k++)
            for (int x = 0; x < SIDE; x++) row[x] += a[y * SIDE + k] * b[k * SIDE + x];
        memcpy(out + y * SIDE, row, sizeof row);
    }
}

typedef struct plane_writer {
    byte_array means, counts, low, high;
    long last_mean;
} plane_writer;

static void put_block(plane_writer *w, const transform *t, const float *spectrum, float step) {
    long values[BLOCK];
    int count = 0;
    for (int i = 1; i < BLOCK; i++) {
        float value = spectrum[t->order[i]] / (step * t->weight[i]);
        values[i] = (long)(value + copysignf(DEAD_ZONE, value));
        if (values[i]) count = i;
    }
    long mean = lrintf(spectrum[0] / step);
    wire_put_zigzag(&w->means, mean - w->last_mean);
    w->last_mean = mean;
    wire_put_u8(&w->counts, (uint8_t)count);
    for (int i = 1; i <= count; i++) wire_put_zigzag(i <= LOW ? &w->low : &w->high, values[i]);
}

static void transpose(const transform *t, float out[BLOCK]) {
    for (int i = 0; i < BLOCK; i++) out[i] = t->basis[i % SIDE][i / SIDE];
}

void texture_encode(const uint8_t *rgb, int width, int height, double coarseness, byte_array *out) {
    static const uint8_t finest_steps[PLANES] = {9, 10, 9};
    uint8_t steps[PLANES];
    /* Hue has few coefficients to lose, and its errors show as blotches. */
    for (int plane = 0; plane < PLANES; plane++)
        steps[plane] = (uint8_t)lrint((plane ? sqrt(coarseness) : coarseness) * finest_steps[plane]);
    transform t = make_transform();
    float transposed[BLOCK];
    float planes[PLANES][BLOCK];
    float half[BLOCK];
    float spectrum[BLOCK];
    transpose(&t, transposed);
    plane_writer writers[PLANES] = {0};
    for (int top = 0; top < height; top += SIDE)
        for (int left = 0; left < width; left += SIDE) {
            for (int i = 0; i < BLOCK; i++) {
                const uint8_t *p = rgb + 3 * (MIN_OF(top + i / SIDE, height - 1) * width +
                                              MIN_OF(left + i % SIDE, width - 1));
                planes[0][i] = (float)(p[0] + 2 * p[1] + p[2]) / 4;
                planes[1][i] = (float)(p[0] - p[2]) / 2;
                planes[2][i] = (float)(2 * p[1] - p[0] - p[2]) / 4;
            }
            for (int plane = 0; plane < PLANES; plane++) {
                multiply((const float *)t.basis, planes[plane], half);
                multiply(half, transposed, spectrum);
                put_block(&writers[plane], &t, spectrum, steps[plane]);
            }
        }
    wire_put_varint(out, (uint64_t)width);
    wire_put_varint(out, (uint64_t)height);
    for (int plane = 0; plane < PLANES; plane++) {
        wire_put_u8(out, steps[plane]);
        section_flush(&writers[plane].means, out);
        section_flush(&writers[plane].counts, out);
        section_flush(&writers[plane].low, out);
        section_flush(&writers[plane].high, out);
    }
}

typedef struct plane_reader {
    wire_reader means, counts, low, high;
    float step, mean;
} plane_reader;

static void get_block(plane_reader *r, const transform *t, const float *transposed, float *out) {
    r->mean += (float)wire_zigzag(&r->means);
    int count = wire_u8(&r->counts);
    if (count >= BLOCK) r->counts.failed = true;
    if (count == 0 || count >= BLOCK) {
        for (int i = 0; i < BLOCK; i++) out[i] = r->mean * r->step / SIDE;
        return;
    }
    float spectrum[BLOCK] = {r->mean * r->step};
    float half[BLOCK];
    for (int i = 1; i <= count; i++)
        spectrum[t->order[i]] = (float)wire_zigzag(i <= LOW ? &r->low : &r->high) * r->step * t->weight[i];
    multiply(transposed, spectrum, half);
    multiply(half, (const float *)t->basis, out);
}

static uint32_t to_byte(float value) {
    return (uint32_t)(int)(value > 0 ? value < 255 ? value + 0.5f : 255 : 0);
}

bool texture_decode(wire_reader *reader, decoded_chunk *out) {
    uint64_t width = wire_varint(reader);
    uint64_t height = wire_varint(reader);
    plane_reader readers[PLANES] = {0};
    for (plane_reader *p = readers; p < readers + PLANES; p++) {
        p->step = wire_u8(reader);
        p->means = wire_section(reader);
        p->counts = wire_section(reader);
        p->low = wire_section(reader);
        p->high = wire_section(reader);
    }
    if (reader->failed || !width || !height || width > TEXTURE_MAX_SIDE || height > TEXTURE_MAX_SIDE)
        return false;
    out->width = (uint16_t)width;
    uint32_t *pixels = array_extend(&out->pixels, width * height);
    uint32_t block[BLOCK];
    transform t = make_transform();
    float transposed[BLOCK];
    float planes[PLANES][BLOCK];
    transpose(&t, transposed);
    for (size_t top = 0; top < height; top += SIDE)
        for (size_t left = 0; left < width; left += SIDE) {
            for (int plane = 0; plane < PLANES; plane++)
                get_block(&readers[plane], &t, transposed, planes[plane]);
            for (int i = 0; i < BLOCK; i++) {
                float y = planes[0][i];
                float co = planes[1][i];
                float cg = planes[2][i];
                block[i] =
                    to_byte(y - cg + co) | to_byte(y + cg) << 8 | to_byte(y - cg - co) << 16 | 0xff000000u;
            }
            for (size_t y = 0; y < MIN_OF((size_t)SIDE, height - top); y++)
                memcpy(pixels + (top + y) * width + left, block + y * SIDE,
                       MIN_OF((size_t)SIDE, width - left) * sizeof *block);
        }
    for (const plane_reader *p = readers; p < readers + PLANES; p++)
        if (p->means.failed || p->counts.failed || p->low.failed || p->high.failed) return false;
    return true;
}
