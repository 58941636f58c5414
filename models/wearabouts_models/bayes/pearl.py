"""Pearl's message passing on trees and polytrees (Xu 2011, 3.4.2), in logs, over a batch."""

from collections.abc import Sequence

from wearabouts_messages.window import Floats
from wearabouts_models.bayes.factor import Factor, evidence_factor, marginal
from wearabouts_models.probability import Ints, log_sum


def log_belief(
    families: Sequence[tuple[int, ...]], log_tables: Sequence[Floats], target: int, evidence: Ints
) -> Floats:
    """Return log P(target, evidence), as (rows, states).

    A family is a node's parents, then the node. A message flows along each edge towards the target,
    and is always about the edge's parent: a pi message when it goes to a child, a lambda message
    when it goes to a parent.
    """
    neighbours: list[list[int]] = [list(family[:-1]) for family in families]
    for *parents, child in families:
        for parent in parents:
            neighbours[parent].append(child)

    inbox: list[list[Factor]] = [[] for _ in families]

    def gathered(node: int, about: int) -> Factor:
        own_evidence = evidence_factor(node, log_tables[node].shape[-1], evidence[:, node])
        # What is known of the node itself is multiplied first, while the product is small.
        about_node = [m for m in inbox[node] if m.variables == (node,)]
        about_parents = [m for m in inbox[node] if m.variables != (node,)]
        table = Factor(families[node], log_tables[node][None])
        return marginal([own_evidence, *about_node, *about_parents, table], [about])

    reached: set[int] = set()
    beliefs = []
    # Parts that are not joined to the target matter only in that their evidence may be impossible.
    for root in [target, *range(len(families))]:
        if root in reached:
            continue
        reached.add(root)
        outward = [(root, root)]
        for node, _ in outward:
            further = [other for other in neighbours[node] if other not in reached]
            reached.update(further)
            outward.extend((other, node) for other in further)
        for sender, receiver in reversed(outward[1:]):
            parent = receiver if receiver in families[sender] else sender
            inbox[receiver].append(gathered(sender, parent))
        beliefs.append(gathered(root, root).log_values)
    return beliefs[0] + sum(log_sum(other, 1, keepdims=True) for other in beliefs[1:])
