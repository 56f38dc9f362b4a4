/* Until hni_finish, axes and the rest are counted from the start of their own runs. */
#include "server/builder/nut/compile.h"

#include "common/random.h"
#include "server/builder/nut/transform.h"
#include "server/builder/nut/visual_summary.h"

enum { DEEPEST_PART = HNI_KIT - 1, GRID_PIXELS = 4 * HNI_TEXEL + 10 };

/* A picture may go once it is this many errors long. */
#define PICTURE_ERRORS 8.0
/* A tile with less than this behind its broadest side would look solid as a summary. */
#define MIN_COVERAGE 0.3

typedef struct grid_facts {
    uint64_t body_key, head_key;
    uint8_t flags;
} grid_facts;

typedef struct source {
    hni_compiler *compiler;
    const nut *nut;
    nut_summary *summaries;
    grid_facts *facts;
    uint32_t *look_words; /* a solid cube of each look */
    u32_array palette;
} source;

size_t hni_pixel_bound(const nut *n) {
    return n->appearances.count * (n->kit && n->kit->pixels.count ? HNI_APPEARANCE : 2) + n->cells.count +
           n->grids.count * GRID_PIXELS + n->poses.count * HNI_POSE * HNI_TEXEL;
}

bool hni_fits(const nut *n, error_message *err) {
    size_t shared = n->kit ? hni_pixel_bound(&n->kit->parts) : 0;
    if (MAX_OF(hni_pixel_bound(n), shared) > HNI_MAX_BOUND || n->blocks.count > HNI_MAX_BLOCKS / 2)
        return fail(err, "its grids take more than the %d pixels of an image", HNI_MAX_BOUND);
    return !n->kit || shared + n->kit->pixels.count <= HNI_MAX_PIXELS - HNI_PAGE ||
           fail(err, "its pictures take more than the %d pixels of an image", HNI_MAX_PIXELS);
}

/* Gives where the words start in `run`. */
static uint32_t put_once(hash_map *seen, int part, u32_array *run, const uint32_t *words, size_t count) {
    uint32_t fresh = (uint32_t)run->count;
    uint32_t at = *hash_map_get_or_add(seen, hash_words(words, count, (uint64_t)part), fresh);
    if (at == fresh) array_append(run, words, count);
    return at;
}

static uint32_t put_rest(hni_compiler *c, int part, const uint32_t *words, size_t count) {
    return put_once(&c->runs, part, &c->parts[part].rest, words, count);
}

static uint32_t put_axis(hni_compiler *c, int part, const nut_grid *g, int axis) {
    uint32_t words[HNI_TEXEL] = {0};
    for (int i = 0; i < HNI_MAX_CELLS; i++)
        words[i / 2] |= (uint32_t)g->edges[axis][MIN_OF(i + 1, g->cells[axis])] << 16 * (i % 2);
    return put_once(&c->axes, part, &c->parts[part].axes, words, HNI_TEXEL) / HNI_TEXEL;
}

static bool all_empty(const nut *n, const nut_grid *g, const int low[3], const int high[3]) {
    int at[3];
    for (at[2] = low[2]; at[2] <= high[2]; at[2]++)
        for (at[1] = low[1]; at[1] <= high[1]; at[1]++)
            for (at[0] = low[0]; at[0] <= high[0]; at[0]++)
                if (nut_cell_at(n, g, at).kind != NUT_EMPTY) return false;
    return true;
}

/* Grows a box of empty cells, which a ray then crosses in one step. The depth of a facade, y, comes last:
 * it is the rays that run along a facade that take many steps. */
static uint32_t empty_cell(const nut *n, const nut_grid *g, const int at[3]) {
    static const int order[3] = {0, 2, 1};
    int low[3] = {at[0], at[1], at[2]};
    int high[3] = {at[0], at[1], at[2]};
    int back[3];
    int ahead[3];
    for (int i = 0; i < 3; i++) {
        int axis = order[i];
        int first = at[axis];
        int last = at[axis];
        while (first > 0 && (low[axis] = high[axis] = first - 1, all_empty(n, g, low, high))) first--;
        while (last + 1 < g->cells[axis] && (low[axis] = high[axis] = last + 1, all_empty(n, g, low, high)))
            last++;
        low[axis] = first;
        high[axis] = last;
        bool endless = last - first + 1 == g->cells[axis];
        back[axis] = endless ? HNI_ENDLESS : at[axis] - first;
        ahead[axis] = endless ? HNI_ENDLESS : last - at[axis];
    }
    return hni_empty(back, ahead);
}

static double longest_side(const nut_grid *g) {
    return MAX_OF(MAX_OF(nut_size(g, 0), nut_size(g, 1)), nut_size(g, 2));
}

static uint32_t scale_of(const nut_grid *g, const nut_summary *summary) {
    int thinnest = 0;
    for (int axis = 1; axis < 3; axis++)
        if (nut_size(g, axis) < nut_size(g, thinnest)) thinnest = axis;
    return summary->coverage[2 * (size_t)thinnest] < MIN_COVERAGE
               ? HNI_NEVER_SUMMARY
               : (uint32_t)round(4 * log2(longest_side(g)));
}

static void pose_words(const nut_pose *pose, uint32_t head, uint32_t words[HNI_POSE * HNI_TEXEL]) {
    nut_transform frame = nut_pose_transform(pose);
    for (int axis = 0; axis < 3; axis++, words += HNI_TEXEL) {
        const float row[HNI_TEXEL] = {(float)frame.axes[axis].x, (float)frame.axes[axis].y,
                                      (float)frame.axes[axis].z, (float)pose->offset[axis]};
        memcpy(words, row, sizeof row);
    }
    words[0] = head;
    words[1] = pose->repeats;
    words[2] = pose->angles[0] | (uint32_t)pose->angles[1] << 16;
    words[3] = pose->angles[2];
}

static uint32_t put_head(source *s, uint16_t grid, int part, bool is_block);

/* Gives the texel that a link's cell names. */
static uint32_t put_link(source *s, nut_cell link, int part) {
    hni_compiler *c = s->compiler;
    uint32_t head = put_head(s, link.index, part, false);
    uint32_t words[HNI_POSE * HNI_TEXEL];
    if (!link.pose) return head;
    pose_words(&s->nut->poses.items[link.pose - 1], head, words);
    return put_once(&c->headers, part, &c->parts[part].headers, words, COUNT_OF(words)) / HNI_TEXEL;
}

/* Gives its place in c->bodies. */
static uint32_t put_body(source *s, uint16_t grid, int part, bool is_block) {
    hni_compiler *c = s->compiler;
    uint64_t key = s->facts[grid].body_key;
    for (int held = HNI_KIT; held >= 0; held--) {
        bool serves = held <= part || (held == HNI_KIT && !is_block);
        uint32_t known = serves ? hash_map_get(&c->body_index, hash_add(key, (uint64_t)held)) : NO_INDEX;
        if (known != NO_INDEX) return known;
    }
    const nut_grid *g = &s->nut->grids.items[grid];
    size_t count = (size_t)nut_cell_count(g);
    uint32_t *words = allocate(count, sizeof *words);
    uint32_t links = NO_INDEX;
    uint32_t body[HNI_TEXEL] = {0};
    for (int i = 0, at[3]; i < (int)count; i++) {
        nut_locate(g, i, at);
        nut_cell cell = nut_cell_at(s->nut, g, at);
        if (cell.kind == NUT_EMPTY) words[i] = empty_cell(s->nut, g, at);
        if (cell.kind == NUT_SOLID) words[i] = s->look_words[cell.index] | (uint32_t)cell.shape << 24;
        if (cell.kind != NUT_REFERENCE) continue;
        uint32_t texel = put_link(s, cell, part);
        if (links == NO_INDEX) links = texel;
        words[i] = (cell.pose ? HNI_POSED : HNI_REFERENCE | (uint32_t)cell.turns << 8) | (texel - links)
                                                                                             << 16;
    }
    for (int axis = 0; axis < 3; axis++)
        hni_header_set(body, HNI_HEADER_AXIS_X + axis, put_axis(c, part, g, axis));
    hni_header_set(body, HNI_HEADER_COUNTS, (uint32_t)(g->cells[0] | g->cells[1] << 4 | g->cells[2] << 8));
    hni_header_set(body, HNI_HEADER_REFERENCES, links == NO_INDEX ? 0 : links);
    hni_header_set(body, HNI_HEADER_CELLS, put_rest(c, part, words, count));
    hni_header_set(body, HNI_HEADER_PART, (uint32_t)part);
    free(words);
    array_append(&c->bodies, body, HNI_TEXEL);
    return *hash_map_get_or_add(&c->body_index, hash_add(key, (uint64_t)part),
                                (uint32_t)c->bodies.count - HNI_TEXEL);
}

/* Gives its texel. */
static uint32_t put_head(source *s, uint16_t grid, int part, bool is_block) {
    hni_compiler *c = s->compiler;
    uint64_t key = hash_add(s->facts[grid].head_key, 2 * (uint64_t)part + is_block);
    uint32_t texel = hash_map_get(&c->headers, key);
    uint32_t head[HNI_TEXEL];
    if (texel != NO_INDEX) return texel;
    const nut_grid *g = &s->nut->grids.items[grid];
    uint32_t body = put_body(s, grid, is_block || part >= DEEPEST_PART ? part : part + 1, is_block);
    memcpy(head, c->bodies.items + body, sizeof head);
    /* A block is never drawn as its summary: a parent node stands in for it by then. */
    if (!is_block) hni_header_set(head, HNI_HEADER_SUMMARIES, put_rest(c, part, s->summaries[grid].sides, 6));
    if (!is_block) hni_header_set(head, HNI_HEADER_SCALE, scale_of(g, &s->summaries[grid]));
    double *error = &c->errors[hni_header_get(head, HNI_HEADER_PART)];
    if ((int)hni_header_get(head, HNI_HEADER_PART) > part)
        *error = fmax(*error, longest_side(g) * HNI_UNIT / HNI_SUMMARY_BELOW);
    texel = (uint32_t)c->parts[part].headers.count / HNI_TEXEL;
    array_append(&c->parts[part].headers, head, HNI_TEXEL);
    array_push(&c->header_texels[part], texel);
    return *hash_map_get_or_add(&c->headers, key, texel);
}

static void list_look(source *s, size_t index) {
    const nut_appearance *l = &s->nut->appearances.items[index];
    s->look_words[index] =
        HNI_SOLID | (appearance_is_plain(l) ? 0 : HNI_LONG_APPEARANCE) | (uint32_t)s->palette.count << 8;
    const uint32_t words[HNI_APPEARANCE] = {
        l->material,
        l->transparency | (l->size[0] ? HNI_PICTURE : 0) | (l->is_decal ? HNI_DECAL : 0) |
            (uint32_t)(l->picture.sides[0] << 16 | l->picture.sides[1] << 24),
        l->size[0] ? s->compiler->pictures + l->picture.first : 0,
        l->size[0] | (uint32_t)l->size[1] << 16,
        (uint32_t)l->anchor[0],
        (uint32_t)l->anchor[1],
        (uint32_t)l->anchor[2]};
    size_t count = appearance_is_plain(l) ? 1 : l->size[0] ? HNI_APPEARANCE : 2;
    array_append(&s->palette, words, count);
}

static grid_facts facts_of(const source *s, size_t index) {
    const nut_grid *g = &s->nut->grids.items[index];
    grid_facts f = {0};
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i <= g->cells[axis]; i++) f.body_key = hash_add(f.body_key, g->edges[axis][i]);
    for (int i = 0; i < nut_cell_count(g); i++) {
        nut_cell cell = s->nut->cells.items[g->first_cell + (size_t)i];
        uint64_t word = 0;
        if (cell.kind == NUT_SOLID) {
            word = s->look_words[cell.index] | (uint32_t)cell.shape << 24;
            if (cell.shape || word & HNI_LONG_APPEARANCE) f.flags |= HNI_GENERAL;
            if (s->nut->appearances.items[cell.index].transparency) f.flags |= HNI_TRANSPARENT;
        } else if (cell.kind == NUT_REFERENCE) {
            uint32_t pose[HNI_POSE * HNI_TEXEL];
            if (cell.pose) pose_words(&s->nut->poses.items[cell.pose - 1], 0, pose);
            word =
                hash_words(pose, cell.pose ? COUNT_OF(pose) : 0, s->facts[cell.index].head_key + cell.turns);
            f.flags |= s->facts[cell.index].flags | (cell.pose ? HNI_GENERAL : 0);
        }
        f.body_key = hash_add(f.body_key, word);
    }
    f.head_key = hash_words(s->summaries[index].sides, 6, f.body_key);
    return f;
}

static source source_open(hni_compiler *c, const nut *n) {
    source s = {c,
                n,
                nut_summarise(n),
                allocate(n->grids.count, sizeof *s.facts),
                allocate(n->appearances.count, sizeof *s.look_words),
                {0}};
    for (size_t i = 0; i < n->appearances.count; i++) list_look(&s, i);
    for (size_t i = 0; i < n->grids.count; i++) s.facts[i] = facts_of(&s, i);
    return s;
}

static void source_close(source *s) {
    free(s->summaries);
    free(s->facts);
    free(s->look_words);
    array_free(&s->palette);
}

static uint32_t rest_start(const hni_part *part) {
    return (uint32_t)(part->headers.count + part->axes.count);
}

void hni_begin(hni_compiler *c, const nut_kit *kit) {
    *c = (hni_compiler){0};
    if (!kit) return;
    nut parts = kit->parts;
    parts.kit = kit;
    source s = source_open(c, &parts);
    for (size_t i = 0; i < parts.grids.count; i++) put_body(&s, (uint16_t)i, HNI_KIT, false);
    source_close(&s);
    hni_part *part = &c->parts[HNI_KIT];
    c->pictures = rest_start(part) + (uint32_t)part->rest.count;
    array_append(&part->rest, kit->pixels.items, kit->pixels.count);
}

void hni_add(hni_compiler *c, const nut *n, feature_tag o, double step) {
    source s = source_open(c, n);
    if (!s.palette.count) array_push(&s.palette, 0);
    uint32_t palette = put_rest(c, 0, s.palette.items, s.palette.count);
    for (size_t i = 0; i < n->appearances.count; i++)
        c->errors[HNI_KIT] =
            fmax(c->errors[HNI_KIT], n->appearances.items[i].size[0] * HNI_UNIT / PICTURE_ERRORS);
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *b = &n->blocks.items[i];
        coded_block coded = {grid_snap(b->corner, step),
                             b->angle,
                             (uint16_t)put_head(&s, b->grid, 0, true),
                             palette,
                             s.facts[b->grid].flags | (n->is_disjoint ? 0 : HNI_GENERAL),
                             o};
        array_push(&c->parts[0].blocks, coded);
    }
    c->bound += hni_pixel_bound(n);
    source_close(&s);
}

static void shift(uint32_t *head, hni_header_field field, size_t by) {
    hni_header_set(head, field, hni_header_get(head, field) + (uint32_t)by);
}

void hni_finish(hni_compiler *c) {
    for (int p = 0; p < HNI_PARTS; p++)
        for (size_t i = 0; i < c->header_texels[p].count; i++) {
            uint32_t *head = c->parts[p].headers.items + (size_t)c->header_texels[p].items[i] * HNI_TEXEL;
            const hni_part *body = &c->parts[hni_header_get(head, HNI_HEADER_PART)];
            for (int axis = 0; axis < 3; axis++)
                shift(head, HNI_HEADER_AXIS_X + axis, body->headers.count / HNI_TEXEL);
            shift(head, HNI_HEADER_CELLS, rest_start(body));
            shift(head, HNI_HEADER_SUMMARIES, rest_start(&c->parts[p]));
        }
    for (size_t i = 0; i < c->parts[0].blocks.count; i++)
        c->parts[0].blocks.items[i].palette += rest_start(&c->parts[0]);
}

bool hni_has_part(const hni_compiler *c, int part) {
    return part == 0 || c->errors[part] > 0 || (part < HNI_KIT && c->parts[part].rest.count);
}

void hni_compiler_free(hni_compiler *c) {
    for (int p = 0; p < HNI_PARTS; p++) {
        hni_part_free(&c->parts[p]);
        array_free(&c->header_texels[p]);
    }
    hash_map_free(&c->axes);
    hash_map_free(&c->runs);
    hash_map_free(&c->headers);
    hash_map_free(&c->body_index);
    array_free(&c->bodies);
}
