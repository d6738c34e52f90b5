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

/// The rows of each diagonal block, when a matrix with these entries is made block triangular.
pub fn triangular_blocks(size: usize, has_entry: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let columns = |row| (0..size).filter(|&column| has_entry(row, column)).collect();
    dependency_components(&(0..size).map(columns).collect::<Vec<_>>())
}
