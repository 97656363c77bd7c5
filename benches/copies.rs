//! How the search for copies grows: the time for a million instructions, over that for a tenth of them.
//!
//!     cargo bench --bench copies

mod common;

use common::{Fallible, LETGRAPH, command, print_header, print_scaling, scattered};

/// Writes the instruction that has some number.
type Shape = fn(usize) -> String;

const SHAPES: [(&str, Shape); 6] = [
    ("one instruction", |_| "addq %rax, %rbx".into()),
    ("all different", |n| format!("addq ${n}, %rax")),
    ("one instruction, with random registers", |n| {
        format!("addq %r{}, %r{}", 8 + scattered(n) % 8, 8 + scattered(n) / 8 % 8)
    }),
    ("Thue and Morse's sequence", |n| format!("addq ${}, %rax", n.count_ones() % 2)),
    ("branches to one label", |_| "jz .Lend".into()),
    ("a chain of small functions", |n| match n % 10 {
        0 => format!("ret; .globl f{0}; f{0}:", n / 10),
        1 => format!("call f{}", n / 10 + 1),
        _ => "addq %rax, %rbx".into(),
    }),
];

fn main() -> Fallible<()> {
    let folder = tempfile::tempdir()?;
    print_header(&["Code", "Seconds for a million", "Over a tenth of it", "Peak MiB"]);
    for (name, shape) in SHAPES {
        let mut commands = Vec::new();
        for size in [100_000, 1_000_000] {
            let (path, lines) =
                (folder.path().join(format!("{size}.s")), Vec::from_iter((0..size).map(shape)));
            std::fs::write(&path, format!(".text\n.globl main\nmain:\n{}\n.Lend: ret\n", lines.join("\n")))?;
            commands.push(command(LETGRAPH, "copies --arch x86-64", path));
        }
        print_scaling(name, &commands, 3)?;
    }
    Ok(())
}
