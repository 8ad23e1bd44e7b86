"""The words by which file names say what a map is, in lower case and without separators."""

from typing import cast

from quiltcli.options import MapRole

NORMAL_WORDS = "normal normals nor norm nrm nml n"
# The kinds of data map that need a treatment of their own, and their spellings.
EMISSION_WORDS = [
    "emission",
    "emissive",
    "emissivecolor",
    "emissioncolor",
    "emit",
    "glow",
    "selfillum",
    "selfillumination",
    "e",
]
TINT_WORDS = ["scatteringcolor", "subsurfacecolor", "specularcolor", "sheencolor", "coatcolor"]
ANISOTROPY_WORDS = "anisotropy", "anisotropic", "aniso"
# Directions in the surface: angles if the map is grey, and vectors if it is not.
ANGLE_WORDS = [
    *(start + end for start in ANISOTROPY_WORDS for end in ("rotation", "rot", "angle", "dir")),
    *(start + "direction" for start in ANISOTROPY_WORDS),
    *["rotation", "angle", "direction", "flowangle", "flowdirection"],
]
FLOW_WORDS = "flow", "flowmap", *ANISOTROPY_WORDS  # vectors in the surface, unless they are grey
BENT_NORMAL_WORDS = [
    "bent",
    "bn",
    *(f"bent{word}{end}" for word in NORMAL_WORDS.split() for end in ("", "gl", "dx")),
    *(f"{word}bent" for word in NORMAL_WORDS.split()),
]
# The role of each channel, in the maps that pack several.
Packing = tuple[MapRole | None, ...]
ORM_PACKING: Packing = "ao", "roughness", "metallic"
PACKINGS: dict[str, Packing] = {
    # glTF keeps its order, whichever the name has.
    **dict.fromkeys(
        [
            "metallicroughness",
            "roughnessmetallic",
            "metalnessroughness",
            "roughnessmetalness",
            "metalroughness",
            "roughnessmetal",
            "metalrough",
            "roughmetal",
        ],
        (None, "roughness", "metallic"),
    ),
    **dict.fromkeys(
        ["specularglossiness", "speculargloss", "specularsmoothness", "specgloss"],
        (None, None, None, "gloss"),
    ),
    "maskmap": ("metallic", "ao", None, "gloss"),
    "rma": ("roughness", "metallic", "ao"),
    "mra": ("metallic", "roughness", "ao"),
    "mrao": ("metallic", "roughness", "ao"),
}
SHAPE_WORDS = "cavity", "curvature", "convexity", "concavity", "edge"
LAB_PBR_WORD = "s"  # in that format, each channel is partly an amount and partly a code
DATA_WORDS = [
    *[
        "specular",
        "spec",
        "specularlevel",
        "reflection",
        "refl",
        "translucency",
        "translucent",
        "transmission",
        "sss",
        "thickness",
        "mask",
        "splat",
        "data",
        "roughao",
        "ior",
    ],
    *SHAPE_WORDS,
    *EMISSION_WORDS,
    *TINT_WORDS,
    *ANGLE_WORDS,
    *FLOW_WORDS,
    *BENT_NORMAL_WORDS,
    *PACKINGS,
    LAB_PBR_WORD,
]

# Each role's spellings. Several words are run together: "basecolor" matches Base_Color too.
WORDS_FOR = {
    "colour": "color colour col basecolor basecolour albedo alb diffuse diff dif diffusecolor "
    "basemap maintex bc d c b",
    "normal": NORMAL_WORDS,
    "normal-gl": "normalgl normalogl normalopengl norgl nrmgl glnormal openglnormal",
    "normal-dx": "normaldx normaldirectx nordx nrmdx dxnormal directxnormal",
    "height": "height displacement displace disp depth parallax bump hgt ht h",
    "roughness": "roughness rough rgh r",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal mtl met m",
    "ao": "ao ambientocclusion occlusion occ mixedao",
    "orm": "orm arm occlusionroughnessmetallic aoroughnessmetallic aorm",
    "opacity": "opacity opacitymask alpha alphamask transparency cutout cutoutmask",
    "data": " ".join(DATA_WORDS),
    "label": "id materialid matid objectid colorid label labels",
    "ignore": "preview thumbnail thumb sphere cube flat",
}
ROLES = {word: cast(MapRole, role) for role, words in WORDS_FOR.items() for word in words.split()}
