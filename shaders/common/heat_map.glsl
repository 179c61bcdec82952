// The colours of the heat map: from dark blue for no light, through green, to white for `top`.

// `t` runs from 0 to 1.
vec3 heat_ramp(float t) {
    const vec3 STOPS[6] = {
        vec3(0.05, 0.05, 0.25), vec3(0.1, 0.4, 0.9), vec3(0.1, 0.8, 0.4),
        vec3(0.95, 0.9, 0.1), vec3(0.95, 0.2, 0.1), vec3(1.0),
    };
    vec3 color = STOPS[0];
    [[unroll]] for (int i = 1; i < 6; i++) {
        color = mix(color, STOPS[i], clamp(t * 5.0 - float(i - 1), 0.0, 1.0));
    }
    return color;
}

// The scale is logarithmic, so that one light and a thousand both show.
vec3 heat_color(float count, float top) {
    return heat_ramp(log2(count + 1.0) / log2(top + 1.0));
}
