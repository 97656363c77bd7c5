//! Recognises DOT, and reads it.

use super::tokens::{Kind, tokens};
use super::{digraph, functions, syntax};
use crate::input::{Claim, Features, Notation};
use crate::module::Module;
use crate::text::{Error, Source};

pub(crate) const NOTATION: Notation = Notation {
    recognise,
    // The parser takes about 600 bytes for each token, and every statement has one of these marks.
    compiling_bytes: |text| text.split(['\n', ';', '=', '>']).count() as u64 * 1_200,
    features: Features { is_drawn_as_written: true, ..Features::of_reader("DOT") },
};

fn recognise(source: &Source) -> Option<Claim> {
    let start = Vec::from_iter(tokens(source).take(4).map_while(Result::ok).map(|token| token.kind));
    match start.strip_prefix(&[Kind::Word("strict")]).unwrap_or(&start) {
        [Kind::Word("digraph" | "graph"), Kind::Open, ..]
        | [Kind::Word("digraph" | "graph"), Kind::Id, Kind::Open, ..] => Some(Claim::Distinctive),
        _ => (source.has_extension("dot") || source.has_extension("gv")).then_some(Claim::Resembles),
    }
}

pub(crate) fn read(source: &Source) -> Result<Module, Error> {
    let graphs = digraph::evaluate(source, &syntax::parse(source)?)?;
    Ok(functions::read(source, &graphs, NOTATION.features.title))
}
