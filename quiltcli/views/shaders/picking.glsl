// Returns where to read the tile for `uv`, which counts in tiles.
vec2 endless_uv(vec2 uv) {
    float blocks = $blocks.0;
    vec2 place = uv * blocks;
    ivec2 size = textureSize(endless_shuffle, 0);
    ivec2 texel = min(ivec2(fract(place) * vec2(size)), size - ivec2(1));
    vec3 region = texelFetch(endless_shuffle, texel, 0).rgb;
    // A region that crosses a block's edge belongs to the block after it.
    ivec2 home = ivec2(floor(place + 0.5 * round(region.gb)));

    uint number = uint(round(255.0 * region.r));
    uint bits = uint(home.x) * 1597334677u + uint(home.y) * 1812433253u + number * 747796405u;
    bits = (bits ^ (bits >> 16u)) * 569420461u;
    bits = (bits ^ (bits >> 15u)) * 1935289751u;
    bits = bits ^ (bits >> 15u);
    vec2 luck = vec2(float(bits & 65535u), float(bits >> 16u)) / 65536.0;
    return uv + floor(luck * blocks) / blocks;
}

// Returns what to multiply the colour by, in linear light.
vec3 endless_tone(vec2 uv) {
    return 2.0 * texture(endless_macro, uv / $tiles.0).rgb;
}
