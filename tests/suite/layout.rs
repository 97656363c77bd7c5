//! The import rules of docs/architecture.md.

use std::fs;
use std::path::{Path, PathBuf};

/// Each room with those that it may import, besides itself.
const ROOMS: [(&str, &[&str]); 10] = [
    ("host", &[]),
    ("text", &[]),
    ("code", &["host", "text"]),
    ("exec", &["host", "text", "code"]),
    ("check", &["host", "text", "code", "exec"]),
    ("render", &["host", "text", "code", "exec", "check"]),
    ("machine", TOOLKIT),
    ("low", &["host", "text", "code", "exec", "check", "render", "machine"]),
    ("lang", &["host", "text", "code", "exec", "check", "render", "machine", "low"]),
    ("pipeline", &["host", "text", "code", "exec", "check", "render", "machine", "low", "lang"]),
];
const TOOLKIT: &[&str] = &["host", "text", "code", "exec", "check", "render"];

fn files(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The code of a file, without its comments and its unit tests.
fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The paths from the root of the crate that the code of `module` mentions, to two steps.
fn imports(module: &[&str], code: &str) -> Vec<Vec<String>> {
    let code = code.replace("crate::{", "crate::").replace("::{", "::");
    let paths = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    let absolute = |path: &str| {
        let steps: Vec<&str> = path.split("::").collect();
        let up = steps.iter().take_while(|step| **step == "super").count();
        let start = if up > 0 { &module[..module.len().saturating_sub(up)] } else { &[] };
        let rest =
            steps.get(up.max(1)..).filter(|rest| !rest.is_empty() && (up > 0 || steps[0] == "crate"))?;
        Some(start.iter().chain(rest).take(2).map(|step| step.to_string()).collect())
    };
    paths.filter_map(absolute).collect()
}

fn breaches(module: &[&str], code: &str) -> Vec<String> {
    let (room, allowed) = ROOMS.iter().find(|(room, _)| *room == module[0]).expect("each folder is a room");
    let is_allowed = |path: &Vec<String>| match path[0].as_str() {
        "lang" if *room == "lang" => {
            module.len() == 1 || path.get(1).is_some_and(|language| language == module[1])
        }
        other => other == *room || other == "testing" || allowed.contains(&other),
    };
    imports(module, code).into_iter().filter(|path| !is_allowed(path)).map(|path| path.join("::")).collect()
}

#[test]
fn each_room_imports_only_those_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in
        files(source.clone()).into_iter().filter(|file| file.extension().is_some_and(|end| end == "rs"))
    {
        let path = file.strip_prefix(&source).unwrap().with_extension("");
        let module: Vec<&str> =
            path.iter().map(|step| step.to_str().unwrap()).filter(|step| *step != "mod").collect();
        if !["bin", "lib", "testing"].contains(&module[0]) {
            assert_eq!(breaches(&module, &code(&file)), [""; 0], "{}", file.display());
        }
    }
}

#[test]
fn a_breach_is_seen_however_it_is_written() {
    assert_eq!(breaches(&["code", "tree"], "use crate::exec::{A, B}; use super::Graph;"), ["exec::A"]);
    assert_eq!(
        breaches(&["machine", "stack"], "super::super::lang::lg::f(); crate::Options"),
        ["lang::lg", "Options"]
    );
    assert_eq!(breaches(&["lang", "bril"], "use super::lg::Expr; crate::lang::bril::x"), ["lang::lg"]);
}

#[test]
fn the_parts_that_others_build_on_do_not_reach_back() {
    for (file, words) in [
        ("code/graph/mod.rs", &["validate::"][..]),
        ("low/native/lower.rs", &["link::", "runtime::"]),
        ("low/native/runtime.rs", &["link::", "lower::"]),
        ("render/dot.rs", &["Picture"]),
        ("render/svg.rs", &["Picture"]),
        ("render/scene.rs", &["Picture", "dot::", "svg::", "layout::"]),
        ("low/instruction.rs", &["cranelift", "native::"]),
    ] {
        let code = code(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(file));
        assert!(!words.iter().any(|word| code.contains(word)), "{file}");
    }
}
