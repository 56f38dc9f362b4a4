// Requires relief_tile.glsl
// Draws the boxes around a relief tile's canopy, so that canopy.frag casts a ray for each pixel that they cover. A
// relief tile is a square of the far-field height field, and its canopy is the buildings and all else on its ground. A
// box is six faces of six vertices, and only its back faces are kept. Back faces are visible even when the eye is
// inside the box.
const int MAX_BOXES = 32;            // as in client/render/relief/canopy_boxes.h
uniform vec3 corners[2 * MAX_BOXES]; // the minimum and the maximum of each box, in texels
out vec3 box_exit;
flat out vec3 box_min, box_max;

void main() {
    int box = gl_VertexID / 36;
    int face = gl_VertexID / 6 % 6;
    int axis = face / 2;
    int corner = quad_corner(gl_VertexID);
    box_min = corners[2 * box];
    // The tops of columns are smoothed, and so reach a little higher.
    box_max = corners[2 * box + 1] + vec3(0, 0, 0.5 * min(TALLEST_COLUMN, 1.0));

    bool is_max_face = face % 2 == 1;
    vec3 unit_corner = vec3(is_max_face, corner & 1, corner >> 1);
    unit_corner = axis == 0 ? unit_corner : axis == 1 ? unit_corner.zxy : unit_corner.yzx;
    box_exit = mix(box_min, box_max, unit_corner);

    vec3 eye = -TILE_ORIGIN / TEXEL_METRES;
    bool is_back_face = is_max_face ? eye[axis] < box_max[axis] : eye[axis] > box_min[axis];
    gl_Position = is_back_face ? project(tile_to_eye(box_exit), 0.0) : CULLED;
}
