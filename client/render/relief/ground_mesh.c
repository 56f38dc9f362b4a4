/* Triangulates the ground height grid of a relief tile (a square of the far-field height field). A skirt
 * hides the cracks between tiles. It is one more ring of vertices, which repeat those of the grid's border
 * lower down. */
#include "client/render/relief/ground_mesh.h"

/* Texels that the skirt hangs down. On a steep slope, the edges of two tiles differ by more than one. */
#define SKIRT_DEPTH 2.0f
/* Texels that the mesh extends beyond its tile. Tiles share no vertices, so edges that merely met would leave
 * pinholes. It is less than WINDOW_MARGIN in shaders/ground.frag. */
#define OVERLAP 0.03f

/* Returns the coordinate in texels of a line of the height grid, along a side of `side` texels. */
static float grid_coordinate(const relief_tile *tile, int line, int side) {
    int coordinate = line << tile->ground_shift;
    if (coordinate <= 0) return -OVERLAP;
    if (coordinate >= side) return (float)side + OVERLAP;
    return (float)coordinate;
}

/* Adds the two triangles of the quad that has this vertex at its north-east corner. */
static void add_quad(ground_mesh *mesh, int north_east, int vertices_per_row) {
    int south_east = north_east - vertices_per_row;
    const int corners[] = {south_east - 1, south_east, north_east,
                           south_east - 1, north_east, north_east - 1};
    for (size_t i = 0; i < COUNT_OF(corners); i++) array_push(&mesh->indices, (uint16_t)corners[i]);
}

ground_mesh ground_mesh_build(const relief_tile *tile, const relief_bounds *bounds) {
    ground_mesh mesh = {0};
    int columns = relief_ground_grid_size(tile, tile->width);
    int rows = relief_ground_grid_size(tile, tile->height);
    int skirt = bounds->ground_top > 0 ? 1 : 0; /* rings of vertices; level ground needs none */
    for (int y = -skirt; y < rows + skirt; y++)
        for (int x = -skirt; x < columns + skirt; x++) {
            int column = MIN_OF(MAX_OF(x, 0), columns - 1);
            int row = MIN_OF(MAX_OF(y, 0), rows - 1);
            float z = relief_bounds_height(bounds, tile->ground_heights.items[row * columns + column]);
            if (column != x || row != y) z -= SKIRT_DEPTH;

            int index = (int)(mesh.positions.count / 3);
            const float position[] = {grid_coordinate(tile, column, tile->width),
                                      grid_coordinate(tile, row, tile->height), z};
            array_append(&mesh.positions, position, 3);
            if (x > -skirt && y > -skirt) add_quad(&mesh, index, columns + 2 * skirt);
        }
    return mesh;
}
