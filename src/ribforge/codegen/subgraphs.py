"""Parts of a graph kept inside one of its nodes: a root's equation, and the body of an iteration.

    root      arguments (low, high, *parameters); its subgraph gives f from (x, *parameters)
    iterate   arguments (*state, *parameters); its subgraph gives the next state from those

An iteration goes on while the last entry of its state is not zero, and its value is the first.
Points share a loop, so a finished point's first and last entries must no longer change.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ribforge.codegen.graph import CONDITIONS, LEAVES, Graph, Node


class Subgraph(NamedTuple):
    """A graph frozen, so that it can be a node's value."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]

    @classmethod
    def of(cls, graph: Graph) -> "Subgraph":
        live = graph.live()
        place = {node: k for k, node in enumerate(live)}
        nodes = (graph[n]._replace(args=tuple(place[a] for a in graph[n].args)) for n in live)
        return cls(tuple(nodes), tuple(place[output] for output in graph.outputs))

    def inline(self, graph: Graph, inputs: Sequence[int] | None = None) -> list[int]:
        """Builds the outputs in another graph, from these of its nodes or else from its inputs."""
        built: list[int] = []
        for op, args, value in self.nodes:
            if op == "input" and inputs is not None:
                built.append(inputs[value])
            else:
                built.append(graph.copy(op, [built[arg] for arg in args], value))
        return [built[output] for output in self.outputs]

    def graph(self) -> Graph:
        graph = Graph()
        graph.outputs = self.inline(graph)
        return graph


def unknown(graph: Graph) -> int:
    """A new input, to stand for a value until that is put in its place."""
    rows = [value for op, _, value in graph.nodes if op == "input"]
    return graph.node("input", value=max(rows, default=-1) + 1)


def dependents(graph: Graph, variable: int, output: int) -> list[int]:
    """The nodes on the way from an input to an output, in order, without the input."""
    needed, reached = {output}, {variable}
    for node in range(output, variable, -1):
        if node in needed:
            needed.update(graph[node].args)
    for node in sorted(needed):
        if not reached.isdisjoint(graph[node].args):
            reached.add(node)
    return sorted(reached - {variable})


def substitute(graph: Graph, output: int, values: Mapping[int, int]) -> int:
    """The output, with some inputs replaced by other nodes."""
    became = dict(values)
    for node in sorted({n for variable in values for n in dependents(graph, variable, output)}):
        op, args, value = graph[node]
        became[node] = graph.copy(op, [became.get(arg, arg) for arg in args], value)
    return became.get(output, output)


def extract(graph: Graph, variable: int, output: int) -> tuple[Subgraph, list[int]]:
    """The output as a function of an input and of parameters: the parts that do not vary."""
    inner, parameters = Graph(), list[int]()
    became = {variable: inner.node("input", value=0)}

    def inside(node: int) -> int:
        op, _, value = graph[node]
        if node in became:
            return became[node]
        if op in LEAVES and op != "input":
            return inner.copy(op, (), value)
        is_condition = op in CONDITIONS  # which travels as a number
        parameters.append(graph.select(node, graph.one, graph.zero) if is_condition else node)
        row = inner.node("input", value=len(parameters))
        became[node] = inner.node("ne", row, inner.zero) if is_condition else row
        return became[node]

    for node in dependents(graph, variable, output):
        op, args, value = graph[node]
        became[node] = inner.copy(op, list(map(inside, args)), value)
    inner.outputs = [inside(output)]
    return Subgraph.of(inner), parameters
