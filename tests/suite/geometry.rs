//! The built-in layout, measured in its SVG.

use letgraph::render::Picture;
use proptest::prelude::*;

use crate::arrows::{any_nodes, graph_of};
use crate::generator::Language;
use crate::laws::terms;
use crate::seeded::seeded;
use crate::support::compile;

/// Left, top, right and bottom.
type Rect = [i64; 4];

struct Drawing {
    /// Each with the header of its loop.
    blocks: Vec<(Rect, Option<usize>)>,
    edges: Vec<(usize, usize, Vec<[i64; 2]>)>,
    page: Rect,
}

fn measure(picture: &Picture) -> Drawing {
    let svg = picture.to_svg().unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let number =
        |node: roxmltree::Node, name| node.attribute(name).map_or(0, |text| text.parse::<i64>().unwrap());
    let rect = |node| {
        [
            number(node, "x"),
            number(node, "y"),
            number(node, "x") + number(node, "width"),
            number(node, "y") + number(node, "height"),
        ]
    };
    let groups = |class: &'static str| {
        document.descendants().filter(move |node| {
            node.has_tag_name("g") && node.attribute("class").is_some_and(|it| it.starts_with(class))
        })
    };
    let header = |group: roxmltree::Node| group.attribute("data-loop").map(|header| header.parse().unwrap());
    let edge = |group: roxmltree::Node| {
        let path = group.first_element_child().unwrap().attribute("d").unwrap();
        let numbers: Vec<i64> =
            path.split([' ', ',', 'M', 'L', 'Q']).filter_map(|number| number.parse().ok()).collect();
        (
            number(group, "data-from") as usize,
            number(group, "data-to") as usize,
            numbers.as_chunks().0.to_vec(),
        )
    };
    Drawing {
        blocks: groups("block")
            .map(|group| (rect(group.first_element_child().unwrap()), header(group)))
            .collect(),
        edges: groups("edge").map(edge).collect(),
        page: rect(document.root_element()),
    }
}

fn overlap(a: Rect, b: Rect) -> bool {
    (0..2).all(|axis| a[axis] < b[axis + 2] && b[axis] < a[axis + 2])
}

fn assert_sound(picture: &Picture) -> Drawing {
    let drawing = measure(picture);
    let Drawing { blocks, edges, page } = &drawing;
    let is_within =
        |[x, y]: [i64; 2], rect: Rect| (rect[0]..=rect[2]).contains(&x) && (rect[1]..=rect[3]).contains(&y);
    for (index, &(block, _)) in blocks.iter().enumerate() {
        assert!(is_within([block[0], block[1]], *page) && is_within([block[2], block[3]], *page));
        assert!(!blocks[..index].iter().any(|&(other, _)| overlap(block, other)), "blocks overlap");
    }
    for (from, to, points) in edges {
        let (first, last, from, to) = (points[0], points[points.len() - 1], blocks[*from].0, blocks[*to].0);
        assert!(
            is_within(first, from) && first[1] == from[3] && is_within(last, to) && last[1] == to[1],
            "an edge misses its block"
        );
        for &[a, b] in points.array_windows() {
            let stretch = [a[0].min(b[0]), a[1].min(b[1]), a[0].max(b[0]), a[1].max(b[1])];
            assert!(
                is_within(a, *page) && (a[0] == b[0] || a[1] == b[1]),
                "an edge slants or leaves the page"
            );
            assert!(!blocks.iter().any(|&(block, _)| overlap(stretch, block)), "an edge crosses a block");
        }
    }
    drawing
}

fn assert_exits_are_below_their_loops(Drawing { blocks, edges, .. }: &Drawing) {
    let is_in = |block: usize, header: usize| {
        std::iter::successors(Some(block), |&inner| blocks[inner].1).any(|it| it == header)
    };
    for header in blocks.iter().filter_map(|block| block.1) {
        let bottom = (0..blocks.len())
            .filter(|&block| is_in(block, header))
            .map(|block| blocks[block].0[3])
            .max()
            .unwrap();
        let exits = edges.iter().filter(|(from, to, _)| is_in(*from, header) && !is_in(*to, header));
        // An exit that closes an outer loop goes back up.
        assert!(
            exits.map(|(_, to, _)| blocks[*to].0[1]).all(|top| top > bottom || top <= blocks[header].0[1])
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_control_flow_is_drawn_soundly(nodes in any_nodes(30)) {
        let graph = graph_of(&nodes);
        for blocks in [graph.blocks(), graph.linearise().blocks(), graph.unravel().blocks(4)] {
            let drawing = assert_sound(&Picture::new(&blocks));
            prop_assert_eq!((drawing.blocks.len(), drawing.edges.len()), (blocks.node_count(), blocks.edge_count()));
            assert_exits_are_below_their_loops(&drawing);
        }
    }

    #[test]
    fn functions_and_the_edges_between_them_are_too(term in terms(Language::Whole, 5), words in "(graph|linear) (value|need)") {
        assert_sound(&compile(&term.source(), &words).picture().unwrap());
    }
}

#[test]
fn the_arms_of_a_branch_keep_their_order_whatever_their_size() {
    for [yes, no] in [["1", "if y then 2 else 3"], ["if y then 2 else 3", "1"]] {
        let Drawing { blocks, edges, .. } =
            measure(&compile(&format!("if x then ({yes}) else ({no})"), "graph").picture().unwrap());
        assert!(edges[0].0 == 0 && edges[1].0 == 0 && blocks[edges[0].1].0[2] < blocks[edges[1].1].0[0]);
    }
}
