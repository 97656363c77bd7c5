//! What is particular to native code: its limits, its stack and its listing.

use letgraph::{Ending, ErrorKind, Fault, Program};

use crate::support::{compile, options, run};

#[test]
fn native_code_refuses_what_cranelift_would_be_slow_on() {
    let names = || (0..5000).map(|index| format!("a{index}"));
    let (lets, sum) = (
        names().map(|name| format!("let {name} = if x then 1 else 2 in ")),
        names().collect::<Vec<_>>().join("+"),
    );
    let programs = [
        ["1"; 60_000].join("+"),
        "repeat 1 do ".repeat(2000) + "1" + &" done".repeat(2000),
        lets.collect::<String>() + &sum,
        format!("let f y = y in {}", "f 1;".repeat(8000)),
        format!("fun {} -> {sum}", names().collect::<Vec<_>>().join(" ")),
    ];
    for source in programs {
        let refusal = source.parse::<Program>().unwrap().compile(&options("native")).unwrap_err();
        assert!(
            refusal.kind() == ErrorKind::Limit && refusal.to_string().contains("Limits::native"),
            "{refusal}"
        );
    }
}

#[test]
fn a_native_listing_has_labels_for_its_jumps() {
    let listing = compile(
        "var n = 9; let rec f k = if k then k + f (k - 1) else 0 in while n do n := n - f 1 done",
        "native",
    )
    .text()
    .unwrap();
    let labels: Vec<&str> = listing
        .lines()
        .filter_map(|line| Some(line.split_once(':')?.0).filter(|name| !name.contains(' ')))
        .collect();
    assert!(labels.starts_with(&["main", "L0"]) && labels.contains(&"f1"), "{listing}");
    assert!(
        labels[1..].iter().all(|label| listing.replace(']', "\n").contains(&format!(" {label}\n"))),
        "{listing}"
    );
}

#[test]
fn a_listing_shows_constants_as_data_and_has_every_label_that_it_uses() {
    for source in ["x / 7", "x % 1000003 + x / 11 * 81985529216486895", "let f y = y / 7 in f (f x) / x"] {
        let listing = compile(source, "native").text().unwrap();
        let is_label =
            |word: &&str| word.strip_prefix('L').is_some_and(|number| number.parse::<u32>().is_ok());
        for label in listing.split(|c: char| !c.is_alphanumeric()).filter(is_label) {
            assert!(listing.contains(&format!("\n{label}:\n")), "{label} in {listing}");
        }
        if cfg!(target_arch = "x86_64") && source.contains("/ 7") {
            // The multiplier that divides by 7.
            assert!(
                listing.contains(".quad 0x4924924924924925") && listing.contains("[rip + L"),
                "{listing}"
            );
        }
    }
}

#[test]
fn one_large_frame_does_not_shorten_other_recursions() {
    let names = || (0..400).map(|index| format!("a{index}"));
    let lets: String = names().map(|name| format!("let {name} = random y in ")).collect();
    let large = format!("let rec large y = {lets} large y + {} in", names().collect::<Vec<_>>().join("+"));
    let count = "let rec f n = if n == 0 then 0 else 1 + f (n - 1) in f 1000000";
    assert_eq!(run(&format!("{large} {count}"), "native").ending, Ending::Value(1_000_000));
    assert_eq!(
        run(&format!("{large} large 1"), "native memory=20000000").ending,
        Ending::Fault(Fault::MemoryLimit)
    );
}

#[test]
#[cfg(target_pointer_width = "64")]
fn many_functions_link_beside_a_huge_mapping() {
    // Separate chunks of code would fill the gap, and then land beyond the mapping. The odd size keeps
    // Linux from aligning it, which would leave room for them all.
    let map = |bytes| memmap2::MmapOptions::new().len(bytes).no_reserve_swap().map_anon().unwrap();
    let (gap, huge) = (map(16 << 10), map((3 << 30) + 4096));
    drop(gap);
    let functions: String = (1..=1000).map(|n| format!("let f{n} x = 1 + f{} x in ", n - 1)).collect();
    assert_eq!(run(&format!("let f0 x = x in {functions} f1000 0"), "native").ending, Ending::Value(1000));
    drop(huge);
}
