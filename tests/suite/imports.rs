//! Works out which source files each source file uses, for the rules in `layout.rs`.
//!
//! A name is followed through re-exports to the file that defines it. So a `mod.rs` that only declares
//! modules and re-exports their items uses nothing. Comments, strings and unit tests are left out.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The path of a module from the root of the crate, such as `["code", "graph"]`.
pub type Module = Vec<String>;

#[derive(Default)]
struct File {
    /// The path that each imported name stands for.
    imports: BTreeMap<String, Vec<String>>,
    /// Every path in the code, and every import that is not a re-export.
    mentions: Vec<Vec<String>>,
}

/// Reads every module below `folder`.
pub fn read_sources(folder: &Path, module: &[String]) -> Vec<(Module, String)> {
    let mut sources = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module, &[name.to_owned()]].concat();
        if path.is_dir() && name != "bin" {
            sources.extend(read_sources(&path, &inner));
        } else if path.extension().is_some_and(|end| end == "rs")
            && !name.ends_with("tests")
            && name != "testing"
        {
            let own = if ["mod", "lib"].contains(&name) { module.to_vec() } else { inner };
            sources.push((own, fs::read_to_string(&path).unwrap()));
        }
    }
    sources
}

/// Returns the words and the punctuation of the code.
fn tokens(text: &str) -> Vec<&str> {
    let pattern = r##"//.*|r#"(?s:.*?)"#|"(?s:\\.|[^"\\])*"|'(?:\\.|[^\\'])'|[0-9A-Za-z_]+|::|[!-~]"##;
    static TOKEN: std::sync::OnceLock<regex::Regex> = std::sync::OnceLock::new();
    let code = text.split("\nmod tests {").next().unwrap();
    let all =
        TOKEN.get_or_init(|| regex::Regex::new(pattern).unwrap()).find_iter(code).map(|found| found.as_str());
    all.filter(|token| !token.starts_with("//") && !token.ends_with(['"', '\''])).collect()
}

/// Expands what follows `use` into the names that it imports, each with its path.
fn expand_use(tree: &[&str]) -> Vec<(String, Vec<String>)> {
    let (mut imports, mut path, mut open, mut alias) = (Vec::new(), Vec::<String>::new(), vec![0], None);
    for (position, &token) in tree.iter().chain(&[","]).enumerate() {
        match token {
            "{" => open.push(path.len()),
            "," | "}" => {
                if !["}", ","].contains(&tree[position - 1]) {
                    imports.push((alias.take().unwrap_or(path[path.len() - 1].clone()), path.clone()));
                }
                open.pop_if(|_| token == "}");
                path.truncate(open[open.len() - 1]);
            }
            _ if position > 0 && tree[position - 1] == "as" => alias = Some(token.to_owned()),
            "::" | "as" | "*" | "self" | "$" => {}
            name => path.push(name.to_owned()),
        }
    }
    imports
}

fn parse(text: &str) -> File {
    let (tokens, mut file, mut position) = (tokens(text), File::default(), 0);
    while position < tokens.len() {
        let (before, rest) = tokens.split_at(position);
        if rest[0] == "use" && rest[1] != "<" {
            let length = rest.iter().position(|&token| token == ";").unwrap();
            let is_re_export = matches!(before.last(), Some(&"pub" | &")"));
            for (name, path) in expand_use(&rest[1..length]) {
                file.mentions.extend((!is_re_export).then(|| path.clone()));
                file.imports.insert(name, path);
            }
            position += length;
        } else {
            let steps = 1 + rest[1..].chunks(2).take_while(|pair| pair[0] == "::").count();
            // A lone word in lower case may be a variable that only happens to have the name of a module.
            if steps > 1 || rest[0].starts_with(char::is_uppercase) {
                file.mentions.push(rest.iter().step_by(2).take(steps).map(|step| step.to_string()).collect());
            }
            position += 2 * steps - 1;
        }
    }
    file
}

/// Returns the module that defines what `path` names in `from`, or `None` if that is in another crate.
fn resolve(files: &BTreeMap<Module, File>, from: &Module, path: &[String]) -> Option<Module> {
    let mut module = from.clone();
    for (position, step) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(step)].concat();
        match (step.as_str(), files.get(&module)?.imports.get(step)) {
            ("crate", _) => module.clear(),
            ("super", _) => _ = module.pop(),
            _ if files.contains_key(&child) => module = child,
            (_, Some(import)) if import[0] != *step => {
                return resolve(files, &module, &[import, &path[position + 1..]].concat());
            }
            _ => return (position > 0).then_some(module),
        }
    }
    Some(module)
}

/// Returns each module with the other modules that it uses.
pub fn dependencies(sources: &[(Module, String)]) -> BTreeMap<Module, BTreeSet<Module>> {
    let files: BTreeMap<Module, File> =
        sources.iter().map(|(module, text)| (module.clone(), parse(text))).collect();
    let used = |module: &Module, file: &File| {
        file.mentions
            .iter()
            .filter_map(|path| resolve(&files, module, path))
            .filter(|other| other != module)
            .collect()
    };
    files.iter().map(|(module, file)| (module.clone(), used(module, file))).collect()
}
