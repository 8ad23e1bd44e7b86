"""Pictures about a result: where it came from, its seams, and contact sheets."""

from quiltcli.views.maps import position_map, show_seams, synthesis_map
from quiltcli.views.profile import error_profile
from quiltcli.views.sheet import sweep

__all__ = ["error_profile", "position_map", "show_seams", "sweep", "synthesis_map"]
