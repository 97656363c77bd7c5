//! Writes the gallery in `dot/`: each program as a tree, a graph and linear code, in DOT and SVG.
//!
//!     cargo run --example gallery

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use letgraph::check::Diff;
use letgraph::render::Picture;
use letgraph::{Input, Options, Program, Source, Stage};

/// Programs in `examples/`, and for a tree that has no end, how much of it to draw.
const PROGRAMS: [(&str, Option<usize>); 7] = [
    ("add", None),
    ("catch", None),
    ("catch-throw", None),
    ("shared", None),
    ("chain", None),
    ("gcd", Some(24)),
    ("power", None),
];

/// Files in `examples/` of which only the graph is drawn, with any arguments for a run.
const OTHERS: [(&str, Option<&str>); 4] =
    [("queens.lg", None), ("collatz.bril", Some("30")), ("interpreter.s", None), ("retry.s", None)];

/// Each picture, with the path of its files but for the extension.
fn pictures() -> Result<Vec<(PathBuf, Picture)>, Box<dyn Error>> {
    let (root, mut pictures) = (Path::new(env!("CARGO_MANIFEST_DIR")), Vec::new());
    for (name, depth) in PROGRAMS {
        let program =
            Program::parse(&Source::from_bytes(name, fs::read(root.join(format!("examples/{name}.lg")))?))?;
        for stage in [Stage::Tree, Stage::Graph, Stage::Linear] {
            let mut options = Options::default();
            (options.stage, options.depth) = (stage, depth);
            pictures.push((root.join(format!("dot/{name}-{stage}")), program.compile(&options)?.picture()?));
        }
    }
    for (name, argument) in OTHERS {
        let mut options = Options::default();
        (options.stage, options.heat, options.arguments) =
            (Stage::Graph, argument.is_some(), Vec::from_iter(argument.map(String::from)));
        let input =
            Input::read(&Source::from_bytes(name, fs::read(root.join("examples").join(name))?), &options)?;
        pictures.push((root.join("dot").join(name), input.compile()?.picture()?));
    }
    let mut options = Options::default();
    (options.stage, options.optimise) = (Stage::Graph, true);
    let program: Program = fs::read_to_string(root.join("examples/two-continuations.lg"))?.parse()?;
    pictures.push((root.join("dot/two-continuations"), program.compile(&options)?.picture()?));
    let version = |name: &str| {
        let source = Source::from_bytes(name, fs::read(root.join("examples").join(name))?);
        Input::read(&source, &Options::default())?.compile()?.version()
    };
    let diff = Diff::new(version("sum.bril")?, version("sum-hoisted.bril")?)?;
    pictures.push((root.join("dot/sum-diff"), diff.picture(&options.limits)));
    Ok(pictures)
}

fn main() -> Result<(), Box<dyn Error>> {
    for (path, picture) in pictures()? {
        fs::write(path.with_extension("dot"), picture.to_dot())?;
        fs::write(path.with_extension("svg"), picture.to_svg()?)?;
    }
    Ok(())
}

#[test]
fn the_gallery_is_fresh() {
    for (path, picture) in pictures().unwrap() {
        let stored =
            |extension| fs::read_to_string(path.with_extension(extension)).unwrap().replace("\r\n", "\n");
        assert_eq!(stored("dot"), picture.to_dot(), "run `cargo run --example gallery`");
        assert_eq!(stored("svg"), picture.to_svg().unwrap(), "{}", path.display());
    }
}
