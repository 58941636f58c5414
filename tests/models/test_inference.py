"""pgmpy takes seconds to import, so only the process that runs its tests imports it."""

from itertools import combinations

import numpy as np
import pytest

from wearabouts_messages import InvalidInput, TooLarge
from wearabouts_models.bayes import MISSING, DiscreteNetwork, Node, from_xmlbif, to_xmlbif


def random_network(random, shape):
    size = int(random.integers(4, 10))
    links = [(int(random.integers(child)), child) for child in range(1, size)]
    if shape == "polytree":
        links = [link[:: random.choice([1, -1])] for link in links]
    elif shape == "forest":
        links = links[::2]
    elif shape == "augmented":
        links = [(0, child) for child in range(1, size)] + [link for link in links if link[0]]
    elif shape == "loopy":
        links = [pair for pair in combinations(range(size), 2) if random.random() < 0.45]
    sizes = random.integers(2, 5, size)
    nodes = []
    for index in random.permutation(size):
        parents = random.permutation([parent for parent, child in links if child == index])
        counts = random.gamma(0.7, size=[*(sizes[p] for p in parents), sizes[index]]) + 1e-3
        states = tuple(f"s{state}" for state in range(sizes[index]))
        nodes.append(Node(f"n{index}", states, tuple(f"n{p}" for p in parents), counts))
    return DiscreteNetwork(nodes)


def as_pgmpy(network):
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork

    model = DiscreteBayesianNetwork()
    model.add_nodes_from(node.name for node in network.nodes)
    model.add_edges_from((p, node.name) for node in network.nodes for p in node.parents)
    states = {node.name: list(node.states) for node in network.nodes}
    for node in network.nodes:
        table = node.probabilities.reshape(-1, len(node.states)).T
        parents = list(node.parents) or None
        sizes = list(node.counts.shape[:-1]) or None
        names = {name: states[name] for name in (node.name, *node.parents)}
        model.add_cpds(TabularCPD(node.name, len(node.states), table, parents, sizes, names))
    return model


def assert_agrees(network, oracle, random):
    from pgmpy.inference import VariableElimination

    target, *others = (network.nodes[i] for i in random.permutation(len(network.nodes)))
    known_shares = random.choice([0.4, 0.4, 1.0], len(others))
    cases = [
        {
            node.name: str(random.choice(node.states))
            for node, share in zip(others, known_shares, strict=True)
            if random.random() < share
        }
        for _ in range(6)
    ]
    engine = VariableElimination(oracle)
    expected = [engine.query([target.name], case, show_progress=False).values for case in cases]
    ours = network.posterior(target.name, network.encode(cases))
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-9)
    whole = {node.name: str(random.choice(node.states)) for node in others}  # a plain look-up
    looked_up = network.posterior(target.name, network.encode([whole]))[0]
    expected = engine.query([target.name], whole, show_progress=False).values
    np.testing.assert_allclose(looked_up, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("shape", ["tree", "polytree", "forest", "augmented", "loopy"])
def test_posteriors_match_pgmpy(shape):
    random = np.random.default_rng(1)
    networks = [random_network(random, shape) for _ in range(40)]
    for network in networks:
        assert_agrees(network, as_pgmpy(network), random)
    by_pearl = np.mean([network.is_polytree for network in networks])
    assert by_pearl < 0.4 if shape in ("augmented", "loopy") else by_pearl == 1


def test_xmlbif_travels_to_and_from_pgmpy():
    from pgmpy.readwrite import XMLBIFReader, XMLBIFWriter

    random = np.random.default_rng(2)
    for _ in range(5):
        network = random_network(random, "loopy")
        assert_agrees(network, XMLBIFReader(string=to_xmlbif(network)).get_model(), random)
        oracle = as_pgmpy(network)
        assert_agrees(from_xmlbif(str(XMLBIFWriter(oracle)))[0], oracle, random)


TENNIS = """sunny hot high weak no, sunny hot high strong no, overcast hot high weak yes,
rain mild high weak yes, rain cool normal weak yes, rain cool normal strong no,
overcast cool normal strong yes, sunny mild high weak no, sunny cool normal weak yes,
rain mild normal weak yes, sunny mild normal strong yes, overcast mild high strong yes,
overcast hot normal weak yes, rain mild high strong no"""


def tennis(prior):
    names = ["outlook", "temperature", "humidity", "wind", "play"]
    days = [dict(zip(names, day.split(), strict=True)) for day in TENNIS.split(",")]
    states = {name: sorted({day[name] for day in days}) for name in names}
    network = DiscreteNetwork.untrained(states, [("play", name) for name in names[:-1]], prior)
    return network, network.encode(days)


@pytest.mark.parametrize(("prior", "expected"), [(0, 0.2046), (1, 0.2647)])
def test_tennis(prior, expected):
    network, days = tennis(prior)
    today = {"outlook": "sunny", "temperature": "cool", "humidity": "high", "wind": "strong"}
    _, yes = network.updated(days).posterior("play", network.encode([today]))[0]
    assert round(yes, 4) == expected


def test_learning_in_steps_equals_learning_at_once_and_leaves_the_prior_alone():
    network, days = tennis(1)
    days[3, 0] = MISSING
    stepwise, at_once = network.updated(days[:5]).updated(days[5:]), network.updated(days)
    for one, other, prior in zip(stepwise.nodes, at_once.nodes, network.nodes, strict=True):
        np.testing.assert_array_equal(one.counts, other.counts)
        assert (prior.counts == 1).all()
    assert [node.counts.sum() for node in at_once.nodes] == [6 + 13, 6 + 14, 4 + 14, 4 + 14, 2 + 14]


def test_impossible_evidence_has_no_answer():
    network, days = tennis(0)
    evidence = network.encode([{"outlook": "overcast", "play": "no"}, {"play": "no"}])
    answers = network.updated(days).posterior("wind", evidence)
    np.testing.assert_allclose(answers, [[np.nan, np.nan], [0.6, 0.4]])


def test_thousands_of_features_do_not_underflow():
    table = np.array([[1.0, 999.0], [1.001, 998.999]])
    nodes = [Node(f"f{i}", ("rare", "usual"), ("class",), table) for i in range(2000)]
    network = DiscreteNetwork([Node("class", ("a", "b"), (), np.ones(2)), *nodes])
    a, b = network.posterior("class", np.array([[MISSING] + [0] * 2000]))[0]
    assert b / a == pytest.approx(1.001**2000)


def test_a_network_too_dense_to_answer_is_refused():
    roots = [Node(f"r{i}", tuple("abcdefghij"), (), np.ones(10)) for i in range(9)]
    links = [
        Node(a.name + b.name, ("x", "y"), (a.name, b.name), np.ones((10, 10, 2)))
        for a, b in combinations(roots, 2)
    ]
    network = DiscreteNetwork(roots + links)
    with pytest.raises(TooLarge):
        network.posterior("r0", network.encode([{}]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</BIF>", "", "not valid XML"),
        ("<BIF", '<!DOCTYPE BIF [<!ENTITY a "b">]><BIF', "entities"),
        ("<GIVEN>play", "<GIVEN>plays", "'plays' is not a VARIABLE"),
        ("<TABLE>0.5 0.5<", "<TABLE>0.5<", "has 1 of 2 numbers"),
        ("<TABLE>0.5 0.5<", "<TABLE>0.5 0.9<", "does not sum to 1"),
        ("<TABLE>0.5 0.5<", "<TABLE>1.5 -0.5<", "0 or more"),
        ("<TABLE>0.5 0.5<", "<GIVEN>wind</GIVEN><TABLE>1 0 1 0<", "cycle"),
    ],
)
def test_bad_xmlbif_is_refused(old, new, message):
    with pytest.raises(InvalidInput, match=message):
        from_xmlbif(to_xmlbif(tennis(1)[0]).replace(old, new))
