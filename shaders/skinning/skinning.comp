#version 460
// Deforms the vertices of one mesh: morph targets first, then linear blend skinning. The passes that
// follow read the result as ordinary vertex buffers. src/render/passes/skinning.rs lays out the data, and
// src/scene/deformation.rs does the same on the CPU.

layout(local_size_x = 64) in;

// Each field up to `corners` is an address: the index of the first word of a list in `rest`.
layout(push_constant) uniform SkinningJob {
    uint normals;
    uint tangents;
    uint influences;
    // Under flat shading, the source vertex of each corner of each triangle. Otherwise ABSENT.
    uint corners;
    // The address in `posed` of the triangles' normals, for sided lines. Otherwise ABSENT.
    uint face_normals;
    uint influences_per_vertex;
    // How many vertices are written.
    uint vertex_count;
    // Addresses in `pose`.
    uint joints;
    uint targets;
    uint target_count;
} job;

// The mesh at rest, which starts with its positions, and its morph targets. It is uploaded once.
layout(set = 0, binding = 0) readonly buffer Rest { uint rest[]; };
// The positions, then the normals, and then the tangents or, under flat shading, the centroids.
layout(set = 0, binding = 1) writeonly buffer Posed { float posed[]; };
// For each joint, the three rows of its matrix. For each morph target that has a weight, the
// addresses of its position, normal and tangent offsets, and that weight.
layout(set = 1, binding = 0) readonly buffer Pose { uvec4 pose[]; };

const uint ABSENT = 0xffffffffu;

vec3 read_vector(uint address) {
    return uintBitsToFloat(uvec3(rest[address], rest[address + 1], rest[address + 2]));
}

void write_vector(uint address, vec3 value) {
    for (uint i = 0; i < 3; i++) posed[address + i] = value[i];
}

// The weighted sum of a vertex's offsets. `list` is 0 for positions, 1 for normals, 2 for tangents.
vec3 morph_offset(uint vertex, uint list) {
    vec3 sum = vec3(0.0);
    for (uint i = 0; i < job.target_count; i++) {
        uvec4 target = pose[job.targets + i];
        if (target[list] != ABSENT) sum += uintBitsToFloat(target.w) * read_vector(target[list] + 3 * vertex);
    }
    return sum;
}

// The rows of the weighted sum of the matrices of a vertex's joints.
mat3x4 skin_matrix(uint vertex) {
    mat3x4 sum = mat3x4(job.influences_per_vertex == 0 ? 1.0 : 0.0);
    for (uint i = 0; i < job.influences_per_vertex; i++) {
        uint influence = job.influences + 2 * (vertex * job.influences_per_vertex + i);
        uint joint = job.joints + 3 * rest[influence];
        float weight = uintBitsToFloat(rest[influence + 1]);
        for (uint row = 0; row < 3; row++) sum[row] += weight * uintBitsToFloat(pose[joint + row]);
    }
    return sum;
}

vec3 posed_position(uint vertex, mat3x4 skin) {
    return vec4(read_vector(3 * vertex) + morph_offset(vertex, 0), 1.0) * skin;
}

// Dividing by the largest component first keeps the squares from underflowing in a tiny model.
vec3 normalize_or(vec3 vector, vec3 fallback) {
    float largest = max(max(abs(vector.x), abs(vector.y)), abs(vector.z));
    return largest > 0.0 ? normalize(vector / largest) : fallback;
}

void pose_vertex(uint vertex) {
    mat3x4 skin = skin_matrix(vertex);
    write_vector(3 * vertex, posed_position(vertex, skin));

    // Normals are transformed by the cofactor matrix, whose rows are cross products of the rows.
    vec3 x = skin[0].xyz, y = skin[1].xyz, z = skin[2].xyz;
    vec3 normal = read_vector(job.normals + 3 * vertex);
    vec3 turned = (normal + morph_offset(vertex, 1)) * mat3(cross(y, z), cross(z, x), cross(x, y));
    write_vector(3 * (job.vertex_count + vertex), normalize_or(turned, normal));

    if (job.tangents != ABSENT) {
        uint from = job.tangents + 4 * vertex, to = 6 * job.vertex_count + 4 * vertex;
        vec3 tangent = (read_vector(from) + morph_offset(vertex, 2)) * mat3(skin);
        write_vector(to, normalize_or(tangent, vec3(1.0, 0.0, 0.0)));
        posed[to + 3] = uintBitsToFloat(rest[from + 3]);
    }
}

// For sided lines, each triangle has three vertices in a row.
void pose_face_normal(uint vertex) {
    vec3 points[3];
    for (uint i = 0, first = vertex - vertex % 3; i < 3; i++) points[i] = posed_position(first + i, skin_matrix(first + i));
    write_vector(job.face_normals + 3 * vertex, normalize_or(cross(points[1] - points[0], points[2] - points[0]), vec3(0.0)));
}

// Under flat shading each triangle has three vertices of its own, with its normal and its centroid.
void pose_facet_corner(uint corner) {
    vec3 points[3];
    for (uint i = 0; i < 3; i++) {
        uint vertex = rest[job.corners + corner - corner % 3 + i];
        points[i] = posed_position(vertex, skin_matrix(vertex));
    }
    vec3 normal = cross(points[1] - points[0], points[2] - points[0]);
    write_vector(3 * corner, points[corner % 3]);
    write_vector(3 * (job.vertex_count + corner), normalize_or(normal, vec3(0.0, 1.0, 0.0)));
    write_vector(3 * (2 * job.vertex_count + corner), (points[0] + points[1] + points[2]) / 3.0);
}

void main() {
    // A dispatch may have only 65,535 workgroups along an axis, so a large mesh takes several rows.
    uint index = gl_GlobalInvocationID.y * gl_NumWorkGroups.x * gl_WorkGroupSize.x + gl_GlobalInvocationID.x;
    if (index >= job.vertex_count) return;
    if (job.corners == ABSENT) pose_vertex(index);
    else pose_facet_corner(index);
    if (job.face_normals != ABSENT) pose_face_normal(index);
}
