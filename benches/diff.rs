//! The time of `diff`: on a real file against `check`, and on hard shapes against a tenth of their size.
//!
//!     cargo bench --bench diff -- FOLDER/sqlite-gcc/sqlite3.s
//!
//! `benches/corpus` makes that file. Without one, only the shapes are measured.

mod common;

use std::path::Path;
use std::process::Command;

use common::{Fallible, LETGRAPH, arguments, command, measure, print_header, print_scaling, scattered};

/// `diff` exits with 1 for inputs that differ, which is no failure here.
fn diff(before: &Path, after: &Path) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", "\"$0\" diff \"$1\" \"$2\"; [ $? -lt 2 ]", LETGRAPH]).args([before, after]);
    command
}

/// Gives every label another name, and inverts the branches on equality with the help of a jump.
fn rearranged(text: &str) -> String {
    let line = |(number, line): (usize, &str)| match line.strip_prefix("\tje\t.L") {
        Some(label) => format!("\tjne\t.Lon{number}\n\tjmp\t.L{label}\n.Lon{number}:\n"),
        None => format!("{line}\n"),
    };
    let text = String::from_iter(text.lines().enumerate().map(line));
    ('1'..='9').fold(text, |text, digit| text.replace(&format!(".L{digit}"), &format!(".L0{digit}")))
}

/// Adds an instruction after one in every 200 comparisons.
fn edited(text: &str) -> String {
    let line = |(number, line): (usize, &str)| match line.starts_with("\tcmp")
        && scattered(number).is_multiple_of(200)
    {
        true => format!("{line}\n\tmovl\t${number}, %r11d\n"),
        false => format!("{line}\n"),
    };
    text.lines().enumerate().map(line).collect()
}

/// Writes an instruction, given its number, the size of its function and the number of its version.
type Shape = fn(usize, usize, usize) -> String;

const SHAPES: [(&str, Shape); 5] = [
    ("unrelated, with branches", |n, size, version| match scattered(n + version * size) {
        bits if bits % 5 == 0 => format!("jz .L{}", bits / 5 % size),
        bits => format!("addq ${}, %rax", bits / 5 % 50),
    }),
    ("unrelated, straight", |n, size, version| {
        format!("{} %rax", ["incq", "decq", "negq", "notq"][scattered(n + version * size) % 4])
    }),
    ("nothing in common", |n, _, version| format!("{} ${n}, %rax", ["addq", "subq"][version])),
    ("every tenth line changed", |n, _, version| {
        format!("addq ${}, %rax", if n % 10 == 0 { version } else { n })
    }),
    ("one instruction, in loops of two lengths", |n, size, version| match n {
        0 => format!("jz .L{size}"),
        _ if n == size - 1 - version => "jmp .L0".into(),
        _ => "incq %rax".into(),
    }),
];

fn main() -> Fallible<()> {
    let folder = tempfile::tempdir()?;
    let save = |name: String, text: String| {
        std::fs::write(folder.path().join(&name), text).map(|()| folder.path().join(name))
    };
    for file in arguments() {
        let text = std::fs::read_to_string(&file)?;
        let others = [("rearranged", rearranged(&text)), ("lightly edited", edited(&text))];
        print_header(&[&file, "Seconds", "Over `check`", "Peak MiB"]);
        for (name, other) in others {
            let commands =
                [command(LETGRAPH, "check", &file), diff(Path::new(&file), &save("other.s".into(), other)?)];
            let [check, diff] = measure(&commands, 7)?[..] else {
                return Err("two costs were expected".into());
            };
            println!(
                "| {name} | {:.2} | {:.2} | {:.0} |",
                diff.seconds,
                diff.seconds / check.seconds,
                diff.peak_bytes / f64::from(1 << 20)
            );
        }
    }
    print_header(&[
        "Two functions",
        "Seconds for a million instructions each",
        "Over a tenth of that",
        "Peak MiB",
    ]);
    for (name, shape) in SHAPES {
        let mut commands = Vec::new();
        for size in [100_000, 1_000_000] {
            let [before, after] = [0, 1].map(|version| {
                let lines =
                    String::from_iter((0..size).map(|n| format!(".L{n}: {}\n", shape(n, size, version))));
                save(
                    format!("{size}-{version}.s"),
                    format!(".text\n.globl main\nmain:\n{lines}.L{size}: ret\n"),
                )
            });
            commands.push(diff(&before?, &after?));
        }
        print_scaling(name, &commands, 1)?;
    }
    Ok(())
}
