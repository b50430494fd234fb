// Physically based shading: glTF's metallic-roughness material, under a directional light and a hemisphere light.
// render/variants.py defines a name for each feature that a draw call uses:
//   BASE_MAP, METAL_MAP, NORMAL_MAP, OCCLUSION_MAP, EMISSIVE_MAP   the material has that texture
//   SHADOW         there is a shadow map to read
//   ALPHA_TEST     pixels whose alpha is below the cutoff are dropped
//   BLEND          the output keeps its alpha, which is otherwise 1
//   FLAT_SHADING   the mesh has no normals, so each triangle's own is used
//   UNLIT          the output is the base colour
//   DEPTH_ONLY     there is no colour output
#include "quaternion.glsl"
#include "color.glsl"
#include "shadow.glsl"

in vec3 world_position;
in vec3 world_normal;
in vec4 surface_color;
in vec4 surface_uvs;
#ifdef NORMAL_MAP
in mat3 normal_matrix;
in vec4 surface_frame;
in vec4 frame_extras;
#endif
out vec4 pixel;

uniform vec3 eye;     // the camera's world position
uniform vec3 to_sun;  // a unit vector
uniform vec3 sun_light, sky_light, ground_light;  // linear colours, times their intensities
uniform vec4 base_color;
uniform vec4 factors;  // metallic, roughness, normal scale, occlusion strength
uniform vec4 emissive;  // w: the alpha cutoff
uniform sampler2D base_map, metal_map, normal_map, occlusion_map, emissive_map;
// For each map, two rows that give its u and v from (u, v, 1). The first row's w is its UV set, 0 or 1.
uniform mat2x4 uv_transforms[5];

vec4 sample_map(sampler2D map, int k) {
    vec2 uv = mix(surface_uvs.xy, surface_uvs.zw, uv_transforms[k][0].w);
    return texture(map, vec4(uv, 1.0, 0.0) * uv_transforms[k]);
}

vec3 surface_normal() {
#if defined(FLAT_SHADING)
    return normalize(cross(normalize(dFdx(world_position)), normalize(dFdy(world_position))));
#elif defined(NORMAL_MAP)
    // One quaternion stands for tangent, bitangent and normal. Normalising it keeps all three at right angles.
    vec3 tangent_normal = (sample_map(normal_map, 2).xyz * 2.0 - 1.0)
                        * vec3(factors.z, factors.z * sign(frame_extras.w), 1.0);
    vec3 n = normal_matrix * (qt_rotate(normalize(surface_frame), tangent_normal) + frame_extras.xyz);
    return normalize(gl_FrontFacing ? n : -n);
#else
    return normalize(gl_FrontFacing ? world_normal : -world_normal);
#endif
}

// The ambient light from one direction. Roughness blurs the horizon, which a mirror reflects sharply.
vec3 hemisphere_light(vec3 direction, float roughness) {
    float blur = 0.04 + 1.2 * roughness;
    return mix(ground_light, sky_light, smoothstep(-blur, blur, direction.y));
}

vec3 shade(vec3 albedo, float metallic, float roughness, float occlusion) {
    vec3 n = surface_normal(), v = normalize(eye - world_position), h = normalize(v + to_sun);
    float n_dot_l = max(dot(n, to_sun), 0.0), n_dot_v = clamp(abs(dot(n, v)), 1e-3, 1.0);
    float n_dot_h = max(dot(n, h), 0.0);
    // f0 is the reflectance at normal incidence, which glTF sets at 4% for anything but metal.
    vec3 diffuse = albedo * (1.0 - metallic), f0 = mix(vec3(0.04), albedo, metallic);

    // The GGX distribution, Smith's visibility term and Schlick's Fresnel term. The 1/pi is part of sun_light.
    float a = max(roughness * roughness, 0.01), ggx_root = a / (n_dot_h * n_dot_h * (a * a - 1.0) + 1.0);
    float visibility = 0.5 / mix(2.0 * n_dot_l * n_dot_v, n_dot_l + n_dot_v, a);
    vec3 fresnel = mix(f0, vec3(1.0), pow(clamp(1.0 - dot(v, h), 0.0, 1.0), 5.0));
    vec3 direct = (diffuse + fresnel * ggx_root * ggx_root * visibility) * sun_light * n_dot_l
                * sun_visibility(world_position, n);

    // An approximation of image-based lighting. Its factors are tuned, and set the balance of diffuse and specular.
    vec3 ambient_fresnel = mix(f0, max(vec3(1.0 - roughness), f0), pow(1.0 - n_dot_v, 5.0));
    vec3 ambient = diffuse * hemisphere_light(n, 1.0) * (0.75 + 0.5 * n_dot_v)
                 + ambient_fresnel * hemisphere_light(reflect(-v, n), roughness) * 1.3;
    return direct + ambient * occlusion;
}

void main() {
    vec4 base = base_color * surface_color;
#ifdef BASE_MAP
    base *= sample_map(base_map, 0);
#endif
    bool fails_alpha_test = base.a < emissive.w;
#ifndef DEPTH_ONLY
#ifndef BLEND
    base.a = 1.0;
#endif
#ifdef UNLIT
    pixel = vec4(to_srgb(base.rgb), base.a);
#else
    vec2 metal_rough = factors.xy;
    vec3 emitted = emissive.rgb;
    float occlusion = 1.0;
#ifdef METAL_MAP
    metal_rough *= sample_map(metal_map, 1).bg;
#endif
#ifdef OCCLUSION_MAP
    occlusion = mix(1.0, sample_map(occlusion_map, 3).r, factors.w);
#endif
#ifdef EMISSIVE_MAP
    emitted *= sample_map(emissive_map, 4).rgb;
#endif
    pixel = vec4(to_srgb(tone_map(shade(base.rgb, metal_rough.x, metal_rough.y, occlusion) + emitted)), base.a);
#endif
#endif
#ifdef ALPHA_TEST
    // Last of all, since derivatives, and so texture look-ups, are undefined once a neighbouring pixel has discarded.
    if (fails_alpha_test) discard;
#endif
}
