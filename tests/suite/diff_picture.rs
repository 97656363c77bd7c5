//! Reads each version back from the edges of a diff's picture.

use std::collections::HashMap;

use letgraph::check::Diff;
use letgraph::code::Flow;
use proptest::prelude::*;
use proptest::sample::Index;
use regex::Regex;

use crate::diff_search::{Nodes, Op, graph, linear};
use crate::seeded::seeded;

/// What one version sees of a picture: the instructions in each box, and each arrow with its name.
struct View {
    boxes: HashMap<usize, Vec<String>>,
    arrows: Vec<(usize, usize, String)>,
}

/// `other` is the sign of the lines and the arrows that the version does not have.
fn view(dot: &str, other: char) -> View {
    static PATTERNS: std::sync::LazyLock<[Regex; 3]> = std::sync::LazyLock::new(|| {
        [
            r"^ *b(\d+)\[",
            r"([-+]?) (\w+/op[\w/]+|\d+ unchanged)|\.\.\.|>\d+ unchanged",
            r#"^ *b(\d+) -> b(\d+)(?:.*label=" (.*?) ")?"#,
        ]
        .map(|it| Regex::new(it).unwrap())
    });
    let ([node, row, arrow], mut view) = (&*PATTERNS, View { boxes: HashMap::new(), arrows: Vec::new() });
    for line in dot.lines() {
        if let Some(found) = node.captures(line) {
            let rows = row.captures_iter(line).filter(|it| !it[0].starts_with(other));
            view.boxes.insert(
                found[1].parse().unwrap(),
                rows.map(|it| it.get(2).map_or("", |it| it.as_str()).into()).collect(),
            );
        } else if let Some(found) = arrow.captures(line) {
            let name = found.get(3).map_or("", |it| it.as_str());
            if !name.starts_with(other) {
                view.arrows.push((
                    found[1].parse().unwrap(),
                    found[2].parse().unwrap(),
                    name.trim_start_matches(['+', '-', ' ']).into(),
                ));
            }
        }
    }
    view
}

/// Checks each arm of a branch whose two ends the picture shows, and returns how many there were.
fn check_arms(view: &View, nodes: &Nodes) -> Result<usize, TestCaseError> {
    let find = |text: &String| nodes.iter().position(|(op, _)| op.to_string() == *text);
    let mut checked = 0;
    for (from, to, name) in &view.arrows {
        let branch = view.boxes[from]
            .last()
            .and_then(find)
            .filter(|&it| nodes[it].0.to_string().starts_with("Branch"));
        if let Some((branch, target)) = branch.zip(view.boxes[to].first().and_then(find)) {
            prop_assert!(
                name == "taken" || name == "not taken",
                "an arm of {} is called `{}`",
                nodes[branch].0,
                name
            );
            prop_assert_eq!(
                nodes[branch].1[usize::from(name != "taken")],
                target,
                "the arm `{}` of {}",
                name,
                nodes[branch].0
            );
            checked += 1;
        }
    }
    Ok(checked)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn each_arm_of_a_changed_branch_leads_where_it_does_in_its_version(nodes in graph(1, 7), at: Index, is_swapped: bool) {
        // A branch at the entry is always reached, and no two instructions have one name.
        let (count, first) = (nodes.len(), crate::diff_search::op(0, Flow::Branch));
        let moved = nodes.into_iter().map(|(op, exits)| (op, Vec::from_iter(exits.into_iter().map(|it| it + 1))));
        let all = [(first, vec![1 + at.index(count), 1])].into_iter().chain(moved);
        let before: Nodes = all.zip(10..).map(|((mut op, exits), name): ((Op, _), _)| { op.name = name; (op, exits) }).collect();
        let mut after = before.clone();
        after[0].0.name = 99;
        if is_swapped {
            after[0].1.reverse();
        }
        let dot = Diff::of(&linear(&before), &linear(&after)).picture(&Default::default()).to_dot();
        for (other, nodes) in [('+', &before), ('-', &after)] {
            let view = view(&dot, other);
            let checked = check_arms(&view, nodes).map_err(|error| TestCaseError::fail(format!("{error}\n{dot}")))?;
            prop_assert!(checked > 0 || dot.contains("unchanged"), "{}", dot);
        }
    }
}
