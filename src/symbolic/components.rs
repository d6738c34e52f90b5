//! The strongly connected components of a directed graph, by Kosaraju's algorithm.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// The groups of indices that all depend on each other, given what each index `uses`. Each group is
/// sorted, and comes after those that it uses.
pub fn dependency_components(uses: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = uses.iter().map(|_| graph.add_node(())).collect();
    for (user, used) in uses.iter().enumerate() {
        graph.extend_with_edges(used.iter().map(|&used| (nodes[user], nodes[used])));
    }
    let sorted = |component: Vec<petgraph::graph::NodeIndex>| {
        let mut indices: Vec<_> = component.into_iter().map(|node| node.index()).collect();
        indices.sort_unstable();
        indices
    };
    kosaraju_scc(&graph).into_iter().map(sorted).collect()
}
