/* Welds vertices by snapping each corner to a millimetre grid and looking its grid point up in a hash
 * table. */
#include "server/builder/mesh/weld.h"

#include "common/interner.h"
#include "protocol/codec/payload.h"

#define STEPS_PER_METRE 1e3

/* Positions are compared by their 64-bit hash alone: within one mesh, a collision is too unlikely to
 * matter. */
static void assign_vertices(const triangle *triangles, size_t count, welded *mesh, arena *scratch) {
    interner vertices = interner_create(3 * count, scratch); /* numbers the hashes as they are first met */
    for (uint32_t t = 0; t < count; t++)
        for (uint32_t k = 0; k < 3; k++) {
            grid_point snapped = grid_snap(v3_scale(triangles[t].corners[k], STEPS_PER_METRE), 1);
            /* Written in advance to save a branch. The next corner overwrites it unless the vertex is new. */
            mesh->corners[vertices.count] = 3 * t + k;
            mesh->indices[3 * t + k] = intern(&vertices, grid_hash(snapped));
        }
    mesh->vertex_count = vertices.count;
}

welded weld_in(const triangle *triangles, size_t count, arena *memory) {
    welded mesh = {.indices = ARENA_ARRAY(memory, uint32_t, 3 * count),
                   .corners = ARENA_ARRAY(memory, uint32_t, 3 * count)};
    assign_vertices(triangles, count, &mesh, memory);
    return mesh;
}

welded weld(const triangle *triangles, size_t count) {
    welded mesh = {.indices = allocate_uninitialised(3 * count, sizeof *mesh.indices),
                   .corners = allocate_uninitialised(3 * count, sizeof *mesh.corners)};
    arena_buffer buffer;
    arena scratch = arena_with_buffer(&buffer);
    assign_vertices(triangles, count, &mesh, &scratch);
    arena_free(&scratch);
    return mesh;
}

void welded_free(welded *mesh) {
    free(mesh->indices);
    free(mesh->corners);
}
