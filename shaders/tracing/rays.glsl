// The kinds of ray.

// The first two carry light, and meet only what casts shadows. A shadow ray needs any hit, and not the nearest.
const uint SHADOW_RAY = 0;
const uint GATHERING_RAY = 1;
// The others show what they meet. Only a refracted ray must meet culled back faces, to leave its glass.
const uint SEEING_RAY = 2;
const uint REFRACTED_RAY = 3;

const float ENDLESS = 1e30;

// A cut-out or a blended surface counts as this much nearer, so that a decal wins over the wall that it lies in.
const float DECAL_BIAS = 0.99999;

struct Ray {
    vec3 origin;
    // Of unit length.
    vec3 direction;
    float end;
    uint kind;
    // The instance whose surface it starts under, or 0; whether that is the back; and the normal of its
    // front. See `leave`.
    uint under;
    bool is_under_back;
    vec3 under_front;
    // The last blended layer that it has passed through. It goes on from the same origin, so that the
    // distances stay the same, and no layer is met twice or missed.
    float passed_t;
    uint passed_instance;
};

Ray make_ray(vec3 origin, vec3 direction, float end, uint kind) {
    return Ray(origin, direction, end, kind, 0, false, vec3(0.0), 0.0, 0);
}
