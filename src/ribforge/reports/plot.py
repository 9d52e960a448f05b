"""The deformed shape of a structure, or the free motion of a mechanism."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap

from ribforge.errors import MechanismError, RibforgeError
from ribforge.reports import symbols
from ribforge.reports.charts import draw_charts
from ribforge.reports.figure import Figure, set_title
from ribforge.reports.text import AS_TYPED, shortened
from ribforge.reports.view import view_of
from ribforge.solvers.arrays import ROUND_OFF
from ribforge.solvers.cases import row_of
from ribforge.solvers.geometry import Geometry, State
from ribforge.solvers.protocol import Result, charts_of, geometry_of

_MOST_PANELS = 12
_MOST_LABELS = 12
_MOST_NAMED = 45
_CROWD = 500
# The largest displacement, as drawn, over the size of the structure.
_EXAGGERATION = 0.08
# Grey at zero, where the usual white would hide an idle bar.
_COLOURS = LinearSegmentedColormap.from_list(
    "signed", ["#0b3c8c", "#3f8fdc", "#b4b7bd", "#ee7a48", "#a8121f"]
)


def plot(source: Result | MechanismError, case: str | None = None) -> Figure:
    """The result's charts; without any, a panel for each load case or for the one named."""
    if isinstance(source, Result) and (charts := charts_of(source, case)):
        return draw_charts(source.title, charts)
    try:
        geometry = geometry_of(source)
    except RibforgeError:
        raise RibforgeError("this result has no plot: its kind draws nothing") from None
    states = _chosen(geometry.states, case)
    title = shortened(geometry.title, 90)
    if len(states) > _MOST_PANELS:
        title += f" (the first {_MOST_PANELS} of {len(states)} cases)"
    panels = [Panel(geometry, state) for state in states[:_MOST_PANELS]]
    figure, grid = _page(len(panels), panels[0].aspect)
    for axes, panel in zip(grid, panels, strict=True):
        panel.draw(axes, name_nodes=isinstance(source, MechanismError))
        axes.set_title("\n".join(panel.heading(36)), size=10, color=symbols.INK, **AS_TYPED)
    set_title(figure, title.strip())
    return figure


def _chosen(states: Sequence[State], case: str | None) -> Sequence[State]:
    if case is None:
        return [state for state in states if state.loads is not None] or states
    name = states[row_of(case, [state.name for state in states], " to plot")].name
    return [state for state in states if state.name == name]  # a load case may be named as a mode


def _page(count: int, aspect: float) -> tuple[Figure, list[Axes]]:
    """Panels shaped like the structure, on a page that is a little wider than it is tall."""
    aspect = min(max(aspect, 0.35), 1.5)
    width = min(6.5, 4.2 / aspect) * (1.25 if count == 1 else 1)
    rows = math.ceil(count / min(count, max(1, round(math.sqrt(2.4 * count * aspect)))))
    columns = math.ceil(count / rows)
    size = columns * (width + 0.9), rows * (width * aspect + 0.6) + 0.4
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


class Panel:
    """One state, in the view's coordinates and in units of the structure's size."""

    def __init__(self, geometry: Geometry, state: State) -> None:
        self.geometry, self.state = geometry, state
        extent = float(np.ptp(geometry.points, axis=0).max()) or 1.0
        self.motions = np.hypot.reduce(state.displacements, axis=1)
        self.scale = _round_scale(_EXAGGERATION * extent, float(self.motions.max()))
        rest = (geometry.points - geometry.points.min(axis=0)) / extent
        moved = rest + state.displacements * self.scale / extent
        # Load cases share one view, so that they can be compared.
        peak = (moved - rest)[self.motions.argmax()] if state.loads is None else None
        self.view = view_of(np.vstack([rest, moved]), peak)
        self.rest, self.moved = rest @ self.view.T, moved @ self.view.T
        width, height = np.ptp(self.rest[:, :2], axis=0) + 0.2
        self.aspect = float(height / width)
        # Lines and symbols shrink as a structure fills with bars.
        self.weight = min(1.0, max(0.15, 12 / math.sqrt(len(geometry.lines))))
        self.is_legible = max(len(geometry.points), len(geometry.lines)) <= _MOST_NAMED

    def draw(self, axes: Axes, *, name_nodes: bool) -> None:
        outline = list(self.rest[self.geometry.lines][..., :2])
        axes.add_collection(
            LineCollection(outline, color="#dcdee2", linewidth=self.weight, zorder=0)
        )
        self._draw_lines(axes)
        if name_nodes:
            self._name_moving_nodes(axes)
        self._draw_symbols(axes)

    def draw_at_rest(self, axes: Axes) -> None:
        """Of a state that does not move: the structure, with its ids if they can be read."""
        geometry, ends = self.geometry, self.rest[self.geometry.lines][..., :2]
        axes.add_collection(LineCollection(list(ends), color=symbols.INK, linewidth=self.weight))
        if self.is_legible:
            # Off the middle, where crossed bars would share one place.
            places = 0.62 * ends[:, 0] + 0.38 * ends[:, 1]
            symbols.draw_ids(axes, geometry.line_ids, places, color=_COLOURS(0.08))
            symbols.draw_ids(axes, geometry.point_ids, self.rest[:, :2], (7, 7), weight="bold")
        self._draw_symbols(axes)

    def heading(self, most: int = 1000) -> list[str]:
        name = shortened(self.state.name, most)
        if self.state.loads is None:
            return [name]
        if not self.motions.any():
            return [f"Case {name}", "nothing moves"]
        return [f"Case {name}", f"moves up to {self.motions.max():.3g}, drawn × {self.scale:g}"]

    def _draw_symbols(self, axes: Axes) -> None:
        state, size = self.state, 0.032 * self.weight
        symbols.draw_supports(axes, self.moved, self.view, state.supports, size)
        symbols.draw_springs(axes, self.moved, self.view, state.springs, size)
        if state.loads is not None:
            symbols.draw_loads(axes, self.moved, self.view, state.loads, 0.15 * self.weight)
        symbols.draw_triad(axes, self.view)
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.08)
        axes.set_axis_off()

    def _draw_lines(self, axes: Axes) -> None:
        segments = self.moved[self.geometry.lines]
        name, values = next(iter(self.state.line_fields.items()), ("", np.zeros(len(segments))))
        # Near bars cover far ones; but in a crowd, those that matter must come out on top.
        rank = np.abs(values) if len(segments) > _CROWD else segments[..., 2].sum(axis=1)
        order = np.argsort(rank, kind="stable")
        lines = LineCollection(
            list(segments[order, :, :2]), linewidth=2.2 * self.weight, capstyle="round"
        )
        axes.add_collection(lines)
        if not self.state.line_fields:
            lines.set_color(symbols.INK)
            return
        norm = CenteredNorm(halfrange=self._colour_range(name))
        lines.set(array=values[order], cmap=_COLOURS, norm=norm)
        bar = axes.figure.colorbar(lines, ax=axes, shrink=0.7, aspect=28, pad=0.01, format="{x:g}")
        bar.ax.set_title(name, size=9, color=symbols.INK, loc="left", **AS_TYPED)
        bar.ax.tick_params(labelsize=8, length=2, colors=symbols.INK)
        bar.ax.spines["outline"].set_visible(False)

    def _colour_range(self, name: str) -> float:
        """The state's own, unless its values are only round-off beside those of another."""
        fields = (state.line_fields for state in self.geometry.states)
        overall = max(np.abs(found[name]).max() for found in fields if name in found)
        own = np.abs(self.state.line_fields[name]).max()
        return float(own if own > ROUND_OFF * overall else overall) or 1.0

    def _name_moving_nodes(self, axes: Axes) -> None:
        fastest = np.argsort(-self.motions, kind="stable")[:_MOST_LABELS]
        for row in fastest[self.motions[fastest] > 0.01 * self.motions.max()]:
            name, at = shortened(str(self.geometry.point_ids[row]), 20), self.moved[row, :2]
            axes.plot(*at, "o", color=_COLOURS(1.0), markersize=5)
            axes.annotate(
                name, at, (5, 5), textcoords="offset points", color=_COLOURS(1.0), **AS_TYPED
            )


def _round_scale(drawn: float, largest: float) -> float:
    """1, 2 or 5 times a power of ten, to draw `largest` no longer than `drawn`."""
    exact = drawn / largest if largest else 1.0
    if not 1e-300 < exact < 1e300:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(exact))
    return decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= exact)
