"""What the library's calls return."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from quiltcli.errors import Input, OptionError
from quiltcli.limits import require_memory
from quiltcli.maps.material import MapSet
from quiltcli.maps.meaning import Meaning
from quiltcli.maps.reading import lone_map
from quiltcli.maps.shared_edge import as_planned, with_shared_edge
from quiltcli.options import MAX_COORDINATE, MapRole, NormalFormat, check_choice, check_pair
from quiltcli.plans.origins import source_map
from quiltcli.plans.plan import Plan, sample_shapes
from quiltcli.raster.arrays import Array, Pair, shape_of
from quiltcli.raster.sizes import output_shape, require_memory_for_result
from quiltcli.rendering.renderer import check_replay, render_map
from quiltcli.sample.framing import Treatment

Verdict = Literal["good", "repeat", "check"]
SOURCE_MAP_BYTES = 12  # for each pixel


@dataclass(frozen=True, eq=False)
class Result:
    """A picture, and how it was made.

    Attributes
    ----------
    image : numpy.ndarray
        The picture, in the sample's type and with its channels.
    plan : Plan
        Which patch went where. `render` replays it, and `save_plan` stores it.
    settings : dict
        What was used, with the automatic choices made, as `--json` reports it. Pairs are
        [width, height].
    notes : tuple of str
        Advice for the user, which the command prints.
    passes : tuple of numpy.ndarray
        Each pass's picture, for a transfer with `keep_passes`.
    verdict : {"good", "repeat", "check"} or None
        How a growth went: "repeat" if so little is new that the sample serves as well, and "check"
        if a design or an order may have been harmed. A note then says more. Other calls give None.

    Examples
    --------
    >>> result = quiltcli.synthesize(sample, ratio=2)
    >>> result.image.shape, result.settings["layout"]
    ((128, 128, 3), 'patches')
    """

    image: Array
    plan: Plan = field(repr=False)
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    passes: tuple[Array, ...] = field(default=(), repr=False)
    _seams: Callable[[], Iterable[Array]] = field(default=list, repr=False)
    verdict: Verdict | None = field(default=None, kw_only=True)
    _usable: Array | None = field(default=None, repr=False, kw_only=True)  # the sample mask

    @cached_property
    def source_map(self) -> Array:
        """Each pixel's sample index, row and column, as int32 (height, width, 3); -1 where kept."""
        require_memory(SOURCE_MAP_BYTES * self.plan.size[0] * self.plan.size[1], "The source map")
        origins = source_map(self.plan)
        if self.settings.get("shared_edge"):
            return with_shared_edge(origins, self.plan.wrap)
        return origins

    @cached_property
    def seam_errors(self) -> Array:
        """The colour distance, in 8-bit levels, at each pixel along each seam in turn."""
        return np.concatenate([np.empty(0), *self._seams()])

    def render(
        self,
        image: Array | Sequence[Array],
        *,
        normal: NormalFormat | None = None,
        onto: Array | None = None,
        label: bool = False,
    ) -> Array:
        """Quilt another map of the same sample, placed, cut and levelled as `image` was.

        Parameters
        ----------
        image : numpy.ndarray or list of them
            The map, of the sample's size or a whole multiple of it. A mix takes one a sample.
        normal : {"opengl", "directx"}, optional
            Marks a normal map, whose vectors turn with their patch.
        onto : numpy.ndarray, optional
            Supplies the pixels that the plan leaves alone. By default the map does.
        label : bool, default False
            Marks a map of names, whose values are never mixed.

        Returns
        -------
        numpy.ndarray
            The quilted map, at its own depth and channel count.

        Raises
        ------
        OptionError
            If the map does not fit the plan.

        Examples
        --------
        >>> quiltcli.synthesize(sample, ratio=2).render(sample[..., 0]).shape
        (128, 128)
        """
        stated = Meaning.asked(self.settings.get("packed", False), normal, label)
        source = MapSet([lone_map(image, Input.MAP, stated)])
        each = as_planned(source, sample_shapes(self.plan)[0], self.plan.edge).main
        check_replay(self.plan, each, onto)
        treatment = Treatment(self.settings.get("level", False), usable=self._usable)
        return render_map(self.plan, each, treatment, onto)


@dataclass(frozen=True, eq=False)
class Material(Result):
    """A `Result` with all the maps of a material. Its `image` is the colour, if there is one.

    Attributes
    ----------
    maps : dict of str to numpy.ndarray
        Each quilted map, under the name that it was given by.
    roles : dict of str to str
        What each map was taken for, such as "height" or "normal-gl".
    shuffle, macro : numpy.ndarray or None
        The two maps that a shader needs to lay an endless material, as 8-bit RGB. Any other
        material has None.

    Examples
    --------
    >>> quiltcli.grow_material({"wall_color": sample, "wall_disp": sample[..., 0]}).roles
    {'wall_color': 'colour', 'wall_disp': 'height'}
    """

    maps: dict[str, Array] = field(default_factory=dict)
    roles: dict[str, MapRole] = field(default_factory=dict)
    shuffle: Array | None = field(default=None, repr=False, kw_only=True)
    macro: Array | None = field(default=None, repr=False, kw_only=True)
    _toned: frozenset[str] = field(default=frozenset(), repr=False, kw_only=True)  # by the macro

    def lay(self, size: Pair, name: str | None = None, *, corner: Pair = (0, 0)) -> Array:
        """Cover an area with one map of an endless material, as its GLSL shader does.

        Parameters
        ----------
        size : (int, int)
            The picture's width and height, in that map's pixels.
        name : str, optional
            The map's key in `maps`. By default it is `image`. A colour takes the macro map's tone.
        corner : (int, int), default (0, 0)
            The x and y of the picture's top left pixel on the endless plane, so that a huge area
            can be laid in parts that join.

        Returns
        -------
        numpy.ndarray
            The picture, in the map's type and with its channels.

        Raises
        ------
        OptionError
            If the material is not endless, or has no such map, or the size is out of range.
        QuiltError
            If the picture does not fit in memory.

        Examples
        --------
        >>> quiltcli.grow_material({"colour": sample}, endless=True).lay((900, 300)).shape
        (300, 900, 3)
        """
        from quiltcli.rendering.endless.laying import apply_macro, lay

        if self.plan.endless is None or self.macro is None:
            raise OptionError("Only an endless material can be laid. Grow it with endless=True.")
        if name is None:
            name = next(key for key, image in self.maps.items() if image is self.image)
        check_choice("name", name, self.maps)
        check_pair("corner", corner, -MAX_COORDINATE, MAX_COORDINATE)
        tile = np.atleast_3d(self.maps[name])
        shape = output_shape((1, 1), None, size, 1)
        require_memory_for_result(shape, tile, 0)
        start = int(corner[1]), int(corner[0])
        picture = lay(tile, self.plan.endless, shape, start)
        if name in self._toned:
            apply_macro(picture, self.macro, shape_of(tile), start)
        return picture if self.maps[name].ndim == 3 else picture[..., 0]
