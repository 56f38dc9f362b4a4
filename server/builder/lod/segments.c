/* Finds where the colour changes along a textured edge, by edge detection in one dimension. The texture is
 * sampled along the edge, converted to CIELAB, in which distances match perceived differences, and smoothed.
 * The edge is cut at each large enough peak of the gradient. */
#include "server/builder/lod/segments.h"

#include <assert.h>

/* The most samples along one edge, which bounds the work. */
enum { MAX_SAMPLES = 64 };

/* The least difference in CIELAB, over a distance of two samples, that is worth a cut. */
#define MIN_CHANGE 9.0
/* Samples are moved this fraction toward the opposite corner, since the edge itself may be in the texture's
 * gutter. */
#define SAMPLE_INSET 0.01

/* Converts sRGB to CIE L*a*b*, with the standard's constants. The matrix, of three rows by four columns,
 * gives XYZ relative to the D65 white. */
static v3 to_cielab(material colour) {
    static const double to_xyz[12] = {0.4339, 0.3762, 0.1899, 0,      0.2126, 0.7152,
                                      0.0722, 0,      0.0178, 0.1095, 0.8728, 0};
    v3 linear;
    for (int i = 0; i < 3; i++) linear.at[i] = srgb_to_linear(material_channel(colour, i) / 255.0);
    v3 f = v3_transform(to_xyz, linear);
    for (int i = 0; i < 3; i++) f.at[i] = f.at[i] > 0.008856 ? cbrt(f.at[i]) : 7.787 * f.at[i] + 16.0 / 116;
    return v3_make(116 * f.y - 16, 500 * (f.x - f.y), 200 * (f.y - f.z));
}

static material mean_colour(const material *colours, int first, int end) {
    material_mean mean = {0};
    for (int i = first; i < end; i++) material_mean_add(&mean, colours[i], 1);
    return material_mean_of(&mean);
}

/* Samples the texture at the middles of `count` equal parts of the edge. */
static void sample_edge(const triangle *t, size_t corner, int count, material *colours) {
    size_t next = (corner + 1) % 3;
    size_t opposite = (corner + 2) % 3;
    for (int i = 0; i < count; i++) {
        double weights[3]; /* barycentric coordinates */
        weights[opposite] = SAMPLE_INSET;
        weights[next] = (1 - SAMPLE_INSET) * (i + 0.5) / count;
        weights[corner] = 1 - SAMPLE_INSET - weights[next];
        colours[i] = triangle_colour_at(t, weights[1], weights[2]);
    }
}

/* Sets changes[i], for i from 1 to count - 1, to the colour gradient between samples i - 1 and i. It is given
 * as the change over two samples, as MIN_CHANGE is. */
static void find_colour_changes(const material *colours, int count, double *changes) {
    v3 lab[MAX_SAMPLES];
    for (int i = 0; i < count; i++) lab[i] = to_cielab(colours[i]);

    /* Smooth with the kernel (1/4, 1/2, 1/4). */
    v3 smooth[MAX_SAMPLES];
    for (int i = 0; i < count; i++) {
        v3 neighbours = v3_mix(lab[MAX_OF(i - 1, 0)], lab[MIN_OF(i + 1, count - 1)], 0.5);
        smooth[i] = v3_mix(lab[i], neighbours, 0.5);
    }
    for (int i = 1; i < count; i++) changes[i] = v3_distance(smooth[i], smooth[i - 1]) * 2;
}

segments segments_find(const triangle *t, size_t corner, double step) {
    assert(corner < 3);
    if (!t->image) return (segments){.count = 1, .ends = {1}, .colours = {t->material}, .mean = t->material};

    double length = v3_distance(t->corners[corner], t->corners[(corner + 1) % 3]);
    int count = (int)clamp(length / step, 2, MAX_SAMPLES);
    material colours[MAX_SAMPLES];
    sample_edge(t, corner, count, colours);
    double changes[MAX_SAMPLES + 1] = {0};
    find_colour_changes(colours, count, changes);

    /* End a segment at each peak while there is space for one more, and at the end of the edge. */
    segments found = {0};
    int first = 0;
    for (int i = 1; i <= count; i++) {
        if (i < count) {
            bool is_peak =
                changes[i] >= MIN_CHANGE && changes[i] > changes[i - 1] && changes[i] >= changes[i + 1];
            if (!is_peak || found.count + 1 == SEGMENTS_MAX) continue;
        }
        found.ends[found.count] = (double)i / count;
        found.colours[found.count] = mean_colour(colours, first, i);
        found.count++;
        first = i;
    }
    found.mean = mean_colour(colours, 0, count);
    return found;
}
