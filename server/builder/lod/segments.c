#include "server/builder/lod/segments.h"

enum { MAX_SAMPLES = 64 };

/* A difference in CIELAB, across two samples, that is worth a vertex. */
#define MIN_CHANGE 9.0
/* Of the way to the far corner: the edge itself may lie in a texture's gutter. */
#define INSIDE 0.01

static v3 lab_of(material m) {
    static const double to_xyz[12] = {0.4339, 0.3762, 0.1899, 0,      0.2126, 0.7152,
                                      0.0722, 0,      0.0178, 0.1095, 0.8728, 0};
    v3 light;
    for (int i = 0; i < 3; i++) light.at[i] = srgb_to_linear(material_channel(m, i) / 255.0);
    v3 f = v3_transform(to_xyz, light);
    for (int i = 0; i < 3; i++) f.at[i] = f.at[i] > 0.008856 ? cbrt(f.at[i]) : 7.787 * f.at[i] + 16.0 / 116;
    return v3_make(116 * f.y - 16, 500 * (f.x - f.y), 200 * (f.y - f.z));
}

static material mean_of(const material *colours, int first, int end) {
    material_mean mean = {0};
    for (int i = first; i < end; i++) material_mean_add(&mean, colours[i], 1);
    return material_mean_of(&mean);
}

segments segments_find(const triangle *t, size_t corner, double step) {
    segments s = {1, {1}, {t->material}, t->material};
    if (!t->image) return s;
    int count =
        (int)clamp(v3_distance(t->corners[corner], t->corners[(corner + 1) % 3]) / step, 2, MAX_SAMPLES);
    material colours[MAX_SAMPLES];
    v3 lab[MAX_SAMPLES];
    v3 smooth[MAX_SAMPLES];
    for (int i = 0; i < count; i++) {
        double shares[3];
        shares[(corner + 2) % 3] = INSIDE;
        shares[(corner + 1) % 3] = (1 - INSIDE) * (i + 0.5) / count;
        shares[corner] = 1 - INSIDE - shares[(corner + 1) % 3];
        lab[i] = lab_of(colours[i] = triangle_colour_at(t, shares[1], shares[2]));
    }
    for (int i = 0; i < count; i++)
        smooth[i] = v3_mix(lab[i], v3_mix(lab[MAX_OF(i - 1, 0)], lab[MIN_OF(i + 1, count - 1)], 0.5), 0.5);
    /* changes[i] is across the border before sample i. */
    double changes[MAX_SAMPLES + 1] = {0};
    for (int i = 1; i < count; i++) changes[i] = v3_distance(smooth[i], smooth[i - 1]) * 2;
    s.count = 0;
    for (int i = 1, first = 0; i <= count; i++) {
        bool is_peak = i < count && changes[i] >= MIN_CHANGE && changes[i] > changes[i - 1] &&
                       changes[i] >= changes[i + 1];
        if (i < count && (!is_peak || s.count + 1 == SEGMENTS_MAX)) continue;
        s.ends[s.count] = (double)i / count;
        s.colours[s.count++] = mean_of(colours, first, i);
        first = i;
    }
    s.mean = mean_of(colours, 0, count);
    return s;
}
