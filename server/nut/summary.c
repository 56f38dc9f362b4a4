#include "server/nut/summary.h"

static void summarise_side(const nut *n, nut_summary *summaries, size_t index, int side) {
    const nut_grid *g = &n->grids.items[index];
    int axis = side / 2, u = (axis + 1) % 3, v = (axis + 2) % 3, at[3];
    material_mean mean = {0};
    double depth = 0, largest = 0;
    for (at[u] = 0; at[u] < g->cells[u]; at[u]++)
        for (at[v] = 0; at[v] < g->cells[v]; at[v]++) {
            double open = (double)(g->edges[u][at[u] + 1] - g->edges[u][at[u]]) *
                          (g->edges[v][at[v] + 1] - g->edges[v][at[v]]);
            for (int step = 0; step < g->cells[axis] && open > 0; step++) {
                at[axis] = side & 1 ? g->cells[axis] - 1 - step : step;
                nut_cell cell = nut_cell_at(n, g, at);
                if (cell.kind == NUT_EMPTY) continue;
                bool tiled = cell.kind == NUT_LINK;
                const nut_summary *tile = &summaries[tiled ? cell.index : 0];
                int inner = nut_turn_side(side, -cell.turns);
                double seen = tiled ? open * tile->coverage[inner] : open;
                int front =
                    side & 1 ? nut_size(g, axis) - g->edges[axis][at[axis] + 1] : g->edges[axis][at[axis]];
                material_mean_add(&mean, tiled ? tile->sides[inner] : n->materials.items[cell.index], seen);
                if (seen > largest) depth = front + (tiled ? tile->depth[inner] : 0);
                largest = fmax(largest, seen);
                open -= seen;
            }
        }
    summaries[index].sides[side] = material_mean_of(&mean);
    summaries[index].coverage[side] = mean.weight / nut_size(g, u) / nut_size(g, v);
    summaries[index].depth[side] = depth;
}

nut_summary *nut_summarise(const nut *n) {
    nut_summary *summaries = allocate(n->grids.count, sizeof *summaries);
    for (size_t i = 0; i < n->grids.count; i++)
        for (int side = 0; side < 6; side++) summarise_side(n, summaries, i, side);
    return summaries;
}
