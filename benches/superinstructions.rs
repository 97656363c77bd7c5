//! Derives the tables of superinstructions from counts, and prints them for `src/machine/*/superinstructions.rs`.
//!
//!     cargo bench --bench superinstructions
//!
//! Every program in `benches/programs`, `examples` and `tests/programs` is traced, plain and optimised. A trace
//! is weighted by its length, so short runs count for little. The table starts with the rows that any program
//! needs, which apply an operator to simple operands. More rows are then chosen greedily: each time, the row
//! that saves the most dispatches for the code that it adds. To avoid fitting one program, a triple must occur
//! in two programs, and a longer row in three. For that test, all loads count as alike, and so does all
//! arithmetic.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use letgraph::{MachineKind, Options, Program};

const FOLDERS: [&str; 3] = ["benches/programs", "examples", "tests/programs"];
const STEPS: u64 = 20_000;
/// Each superinstruction is a function for the Rust compiler to optimise, so more of them make a slower build.
const MAX_SUPERINSTRUCTIONS: usize = 1_000;
const NEGLIGIBLE: f64 = 2e-4;
const FEWEST_PROGRAMS: usize = 3;
const LONGEST: usize = 8;
/// Plain code is for reading, so its speed counts for less.
const PLAIN_WEIGHT: f64 = 0.3;
/// Operators are counted in families, because the next program will use `SUB` where this one uses `ADD`.
const FAMILIES: [&str; 4] = ["Add Sub Mul", "Div Rem", "Eq Ne Lt Le Gt Ge", "Jz Jnz"];
const LOADS: [&str; 2] = ["Get Pick", "Get Fetch"];
/// After these, the next instruction is not known beforehand.
const ENDS: [&str; 11] =
    ["Jz Jnz", "Count", "Guard", "App", "Call", "Tail", "Ret", "Throw", "Force", "Need", "Halt"];

/// The sets that rows are made of. Each is one opcode or one family.
type Sets = indexmap::IndexSet<String>;
/// A sequence of positions in the [`Sets`].
type Row = Vec<u8>;

fn set_of(instruction: &str, machine: MachineKind) -> String {
    let name = match instruction.split(' ').next().unwrap_or_default() {
        "MOD" => "Rem".into(),
        "CLOSEREC" => "CloseRec".into(),
        name => format!("{}{}", &name[..1], name[1..].to_lowercase()),
    };
    [LOADS[usize::from(machine == MachineKind::Register)]]
        .iter()
        .chain(&FAMILIES)
        .find(|family| family.split(' ').any(|member| member == name))
        .map_or(name, |family| family.to_string())
}

#[derive(Default)]
struct Seen {
    weight: f64,
    programs: BTreeSet<PathBuf>,
}

/// Cuts every trace after each opcode of `ENDS`, and returns the pieces with their weights.
fn stretches(machine: MachineKind, sets: &mut Sets) -> Result<BTreeMap<Row, Seen>, Box<dyn Error>> {
    let mut weights = BTreeMap::<Row, Seen>::new();
    for folder in FOLDERS {
        for path in common::files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), "lg")? {
            let program: Program = std::fs::read_to_string(&path)?.parse()?;
            for (optimise, weight) in [(false, PLAIN_WEIGHT), (true, 1.0)] {
                let mut options = Options::default();
                (options.machine, options.optimise, options.seed) = (machine, optimise, Some(0));
                options.limits.steps = Some(STEPS);
                // A program with an input cannot run.
                let Ok(trace) = program.compile(&options)?.trace() else { continue };
                let run: Row = trace
                    .rows()
                    .iter()
                    .map(|row| sets.insert_full(set_of(&row.instruction, machine)).0 as u8)
                    .collect();
                for stretch in run.split_inclusive(|&set| ENDS.contains(&sets[usize::from(set)].as_str())) {
                    let seen = weights.entry(stretch.to_vec()).or_default();
                    seen.weight += weight / STEPS as f64;
                    seen.programs.insert(path.clone());
                }
            }
        }
    }
    Ok(weights)
}

/// Counts the dispatches for a stretch. As in the real loop, each takes the longest row that matches, or
/// else one instruction.
fn dispatches(stretch: &[u8], is_row: impl Fn(&[u8]) -> bool) -> f64 {
    let longest = |rest: &[u8]| (2..=LONGEST.min(rest.len())).rev().find(|&length| is_row(&rest[..length]));
    let rests = std::iter::successors(Some(stretch), |rest| rest.get(longest(rest).unwrap_or(1)..));
    rests.filter(|rest| !rest.is_empty()).count() as f64
}

fn shape<'a>(row: &[u8], sets: &'a Sets) -> Vec<&'a str> {
    let kind = |&set: &u8| match sets[usize::from(set)].as_str() {
        "Push" | "Load" | "Get Pick" | "Get Fetch" => "a load",
        "Add Sub Mul" | "Div Rem" => "arithmetic",
        other => other,
    };
    row.iter().map(kind).collect()
}

/// Returns a row for each way to load up to two operands, apply an operator, and use the result. These do not depend on the
/// traces, so they serve the programs that are unlike ours.
fn operator_rows(machine: MachineKind, sets: &mut Sets) -> Vec<Row> {
    let [add, divide, compare, branch] = FAMILIES;
    let (load, constant, assign, hold): (_, _, _, &[&str]) = match machine {
        MachineKind::Stack => (LOADS[0], "Push", "Assign", &[]),
        _ => (LOADS[1], "Load", "Set", &["Store"]),
    };
    let left = [&[load], hold].concat();
    let operands = [
        vec![],
        vec![constant],
        vec![load],
        [&left[..], &[constant]].concat(),
        [&left[..], &[load]].concat(),
    ];
    let uses = [
        (add, hold),
        (add, &[assign]),
        (divide, hold),
        (divide, &[assign]),
        (divide, &[branch]),
        (compare, &[branch]),
    ];
    let rows = operands
        .iter()
        .flat_map(|operands| uses.map(|(operator, then)| [operands, &[operator][..], then].concat()));
    let mut position = |set: &str| sets.insert_full(set.into()).0 as u8;
    rows.filter(|row| row.len() > 1).map(|row| row.into_iter().map(&mut position).collect()).collect()
}

fn choose<'a>(stretches: &'a BTreeMap<Row, Seen>, given: &'a [Row], sets: &Sets) -> Vec<&'a [u8]> {
    let superinstructions_in =
        |row: &[u8]| row.iter().map(|&set| sets[usize::from(set)].split(' ').count()).product::<usize>();
    // Each row that could be taken, with the stretches that it is in.
    let mut candidates = BTreeMap::<&[u8], BTreeMap<&[u8], f64>>::new();
    let mut programs = BTreeMap::<Vec<&str>, BTreeSet<&PathBuf>>::new();
    for (stretch, seen) in stretches {
        for row in (2..=LONGEST).flat_map(|length| stretch.windows(length)) {
            candidates.entry(row).or_default().insert(stretch, seen.weight);
            programs.entry(shape(row, sets)).or_default().extend(&seen.programs);
        }
    }
    let is_too_long = |row: &[u8]| row.len() + 2 > LONGEST && sets[usize::from(row[row.len() - 1])] == "App";
    // A row must not end in a load, because that would separate the load from the operator that uses it.
    let splits_off_operand = |row: &[u8]| {
        ["Push", "Load", "Lookup"]
            .iter()
            .chain(&LOADS)
            .any(|&load| sets[usize::from(row[row.len() - 1])] == load)
    };
    // A row must not start by assigning and go on into the next statement, because that would separate the
    // assignment from the operator before it.
    let splits_off_result = |row: &[u8]| matches!(shape(row, sets)[..], ["Assign" | "Set", "a load", ..]);
    // These always return to the run loop, so the rest of such a row would never run.
    let pauses_midway =
        |row: &[u8]| shape(row, sets)[..row.len() - 1].iter().any(|op| ["Print", "Random"].contains(op));
    candidates.retain(|row, _| {
        programs[&shape(row, sets)].len() >= FEWEST_PROGRAMS.min(row.len() - 1)
            && !is_too_long(row)
            && !splits_off_operand(row)
            && !splits_off_result(row)
            && !pauses_midway(row)
    });
    let mut rows = HashSet::from_iter(given.iter().map(Row::as_slice));
    let mut left = MAX_SUPERINSTRUCTIONS - given.iter().map(|row| superinstructions_in(row)).sum::<usize>();
    loop {
        candidates.retain(|row, _| superinstructions_in(row) <= left && !rows.contains(row));
        let worth = |(&row, found): (&&'a [u8], &BTreeMap<&[u8], f64>)| {
            let saved = |stretch| {
                dispatches(stretch, |it| rows.contains(it))
                    - dispatches(stretch, |it| it == row || rows.contains(it))
            };
            let saved: f64 = found.iter().map(|(stretch, weight)| weight * saved(stretch)).sum();
            (saved / (superinstructions_in(row) + row.len()) as f64, row)
        };
        let best = candidates.iter().map(worth).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, row)) = best.filter(|(worth, _)| *worth > NEGLIGIBLE) else {
            return Vec::from_iter(rows);
        };
        left -= superinstructions_in(row);
        rows.insert(row);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    for machine in [MachineKind::Stack, MachineKind::Register] {
        let mut sets = Sets::new();
        let stretches = stretches(machine, &mut sets)?;
        let given = operator_rows(machine, &mut sets);
        let mut rows = choose(&stretches, &given, &sets);
        let total = |rows: &[&[u8]]| -> f64 {
            stretches
                .iter()
                .map(|(stretch, seen)| seen.weight * dispatches(stretch, |it| rows.contains(&it)))
                .sum()
        };
        let length = total(&[]) / total(&rows);
        println!("\n{machine}: {length:.1} instructions a dispatch");
        rows.sort_by_key(|&row| (std::cmp::Reverse(row.len()), row));
        for row in rows {
            let row: Vec<&str> = row.iter().map(|&set| sets[usize::from(set)].as_str()).collect();
            // Plain functions of several parameters start by returning the next.
            let callee = if row.last().is_some_and(|&set| set == "App") { " then Abs Ret" } else { "" };
            println!("        [{}]{callee};", row.join("] ["));
        }
    }
    Ok(())
}
