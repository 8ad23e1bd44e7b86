#version 300 es
// A material on a plane, under one distant light.
precision highp float;
precision highp int;

uniform sampler2D colour;
uniform sampler2D normal;
uniform sampler2D amounts;  // occlusion, roughness and metalness
uniform highp sampler2D endless_shuffle;
uniform sampler2D endless_macro;
uniform bool is_endless;
uniform vec2 repeats;  // 1 along each axis that tiles
uniform vec2 middle;  // of the view, in tiles
uniform vec2 span;  // of the view, in tiles
uniform vec3 light;
in vec2 screen;
out vec4 shown;

$picking

void main() {
    vec2 uv = middle + 0.5 * span * vec2(screen.x, -screen.y);
    vec2 at = is_endless ? endless_uv(uv) : uv;
    vec2 dx = dFdx(uv);
    vec2 dy = dFdy(uv);
    vec3 tone = endless_tone(uv);
    vec3 albedo = textureGrad(colour, at, dx, dy).rgb * (is_endless ? tone : vec3(1.0));
    vec3 facing = normalize(2.0 * textureGrad(normal, at, dx, dy).rgb - 1.0);
    vec3 surface = textureGrad(amounts, at, dx, dy).rgb;

    // Blinn and Phong's highlight, as wide as the roughness says.
    float roughness = max(surface.g * surface.g, 0.05);
    float sharpness = 2.0 / (roughness * roughness) - 1.0;
    vec3 halfway = normalize(light + normalize(vec3(-0.4 * screen, 1.0)));
    float highlight = pow(max(dot(facing, halfway), 0.0), sharpness) * (sharpness + 2.0) / 8.0;
    vec3 reflected = mix(vec3(0.02), albedo, surface.b) * min(highlight, 4.0);
    // A low light is made stronger, so that the relief changes and the exposure hardly does.
    float direct = max(dot(facing, light), 0.0) * 1.15 / (light.z + 0.35);
    vec3 lit = (albedo * (1.0 - 0.5 * surface.b) + reflected) * direct + 0.2 * surface.r * albedo;

    bool is_outside = any(greaterThan(abs(uv - 0.5) * (1.0 - repeats), vec2(0.5)));
    shown = vec4(is_outside ? vec3(0.086) : pow(lit, vec3(1.0 / 2.2)), 1.0);
}
