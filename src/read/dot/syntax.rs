//! Parses DOT with graphviz-rust, one pair of braces at a time.
//!
//! That parser gives no places, lacks some of the ways to write a name, and takes exponential time on a mistake
//! inside nested subgraphs. So it is not shown the text itself. Each name is replaced by `t` and the number of its
//! token, and each subgraph is parsed by itself and replaced by `s` and its number. If that fails, the parser is
//! asked about shorter and shorter pieces, to find the first token that it cannot accept.

use std::ops::Range;
use std::slice::Iter;

use graphviz_rust::dot_structures::{Graph, Id, Stmt};

use super::tokens::{Kind, Token, tokens};
use crate::text::{Error, Source};

/// Subgraphs may nest this deeply.
const MAX_DEPTH: usize = 200;

/// What stands between a pair of braces.
pub struct Body {
    pub name: Option<Range<usize>>,
    pub statements: Vec<Stmt>,
}

pub struct WholeGraph {
    /// A position in [`Syntax::bodies`].
    pub body: usize,
    /// True if it has at most one edge from one node to another.
    pub is_strict: bool,
}

#[derive(Default)]
pub struct Syntax {
    tokens: Vec<Token>,
    pub bodies: Vec<Body>,
    pub graphs: Vec<WholeGraph>,
    /// The tokens of each list of nodes, such as `b, c`.
    lists: Vec<Vec<usize>>,
}

/// What a name in a parsed statement stands for.
pub enum Meaning {
    /// These bytes of the source.
    Text(Range<usize>),
    /// A position in [`Syntax::bodies`].
    Subgraph(usize),
    /// Several nodes, each of which is named by these bytes of the source.
    List(Vec<Range<usize>>),
}

/// A body whose closing brace has not been reached.
#[derive(Default)]
struct Open {
    name: Option<Range<usize>>,
    brace: usize,
    /// The number of each token so far, with the body that it stands for if it opens one.
    items: Vec<(usize, Option<usize>)>,
}

pub fn parse(source: &Source) -> Result<Syntax, Error> {
    let mut syntax = Syntax { tokens: tokens(source).collect::<Result<_, _>>()?, ..Syntax::default() };
    // The first of these holds the words before the brace that opens a graph.
    let mut open = vec![Open::default()];
    for number in 0..syntax.tokens.len() {
        let (Token { kind, range }, depth) = (syntax.tokens[number].clone(), open.len() - 1);
        match kind {
            Kind::Open if depth > MAX_DEPTH => {
                return Err(source.error(range, format!("subgraphs cannot nest more than {MAX_DEPTH} deep")));
            }
            Kind::Open => {
                let name = syntax.take_heading(&mut open[depth], depth == 0);
                open.push(Open { name, brace: number, items: Vec::new() });
            }
            Kind::Close if depth == 0 => return Err(source.error(range, "this brace closes nothing")),
            Kind::Close => {
                let (closed, body) = (open.remove(depth), syntax.bodies.len());
                let statements = syntax.statements(source, &closed, range)?;
                syntax.bodies.push(Body { name: closed.name, statements });
                if depth > 1 {
                    open[depth - 1].items.push((closed.brace, Some(body)));
                } else {
                    syntax.add_graph(source, &std::mem::take(&mut open[0]), closed.brace)?;
                }
            }
            _ => open[depth].items.push((number, None)),
        }
    }
    match (&open[..], open[0].items.first()) {
        ([_, .., last], _) => {
            Err(source.error(syntax.tokens[last.brace].range.clone(), "this brace is never closed"))
        }
        (_, Some(&(token, _))) => {
            Err(source.error(syntax.tokens[token].range.clone(), "expected `digraph {`"))
        }
        _ if syntax.graphs.is_empty() => Err(source.error(0..0, "expected `digraph {`")),
        _ => Ok(syntax),
    }
}

impl Syntax {
    pub fn meaning(&self, id: &Id) -> Meaning {
        let (Id::Plain(name) | Id::Escaped(name) | Id::Html(name) | Id::Anonymous(name)) = id;
        let number = |letter| name.strip_prefix(letter)?.parse::<usize>().ok();
        let range = |token: usize| self.tokens[token].range.clone();
        match (number('s'), number('l')) {
            (Some(body), _) => Meaning::Subgraph(body),
            (_, Some(list)) => Meaning::List(self.lists[list].iter().copied().map(range).collect()),
            _ => Meaning::Text(number('t').map_or(0..0, range)),
        }
    }

    /// Removes the name and the word `subgraph` that stand before an opening brace, and returns the name.
    fn take_heading(&self, outer: &mut Open, is_graph: bool) -> Option<Range<usize>> {
        let last = |back: usize| Some(&self.tokens[outer.items.iter().rev().nth(back)?.0]);
        let is_keyword = |back| last(back).is_some_and(|it| it.kind == Kind::Word("subgraph"));
        let name = last(0)
            .filter(|it| it.kind == Kind::Id && (is_graph || is_keyword(1)))
            .map(|it| it.range.clone());
        let named = usize::from(name.is_some());
        outer.items.truncate(outer.items.len() - named - usize::from(!is_graph && is_keyword(named)));
        name
    }

    /// Adds the last body as a graph, if the words before its brace are right.
    fn add_graph(&mut self, source: &Source, heading: &Open, brace: usize) -> Result<(), Error> {
        let kinds = Vec::from_iter(heading.items.iter().map(|&(token, _)| self.tokens[token].kind));
        let first = self.tokens[heading.items.first().map_or(brace, |item| item.0)].range.clone();
        match kinds.strip_prefix(&[Kind::Word("strict")]).unwrap_or(&kinds) {
            [Kind::Word("digraph")] => {
                self.graphs.push(WholeGraph { body: self.bodies.len() - 1, is_strict: kinds.len() > 1 });
                Ok(())
            }
            [Kind::Word("graph")] => Err(source
                .error(first, "the edges of this graph have no direction, so it is not a control-flow graph")
                .with_help("write a `digraph`, with `->` for its edges")),
            _ => Err(source.error(first, "expected `digraph {`")),
        }
    }

    fn statements(
        &mut self,
        source: &Source,
        body: &Open,
        closing: Range<usize>,
    ) -> Result<Vec<Stmt>, Error> {
        let (mut shown, mut items) = (Vec::<Shown>::new(), body.items.iter());
        let mut is_in_brackets = false;
        while let Some(&(token, inner)) = items.next() {
            let kind = self.tokens[token].kind;
            is_in_brackets = kind == Kind::Word("[") || is_in_brackets && kind != Kind::Word("]");
            if kind == Kind::Word(",") && !is_in_brackets && self.extend_list(&mut shown, &mut items) {
                continue;
            }
            let before = |back: usize| shown.iter().rev().nth(back).map(|it| it.word.as_str());
            let word = match (kind, inner) {
                (_, Some(inner)) => format!("s{inner}"),
                // The parser reads only the first list of `[a=1][b=2]` in some places, so the lists are joined.
                (Kind::Word("["), _) if before(0) == Some("]") => {
                    shown.pop();
                    continue;
                }
                // The parser would take a keyword that is out of place for a name.
                (Kind::Word(word @ ("graph" | "node" | "edge")), _) if self.opens_attributes(token + 1) => {
                    word.into()
                }
                (Kind::Word(word), _) if word.starts_with(char::is_alphabetic) => "?".into(),
                // A point of the compass after a port only says where to draw the edge.
                (Kind::Word(":"), _) if before(1) == Some(":") => {
                    items.next();
                    continue;
                }
                (Kind::Word(mark), _) => mark.into(),
                _ => format!("t{token}"),
            };
            shown.push(Shown { token, word });
        }
        parse_words(&shown, "").ok_or_else(|| {
            let range = first_mistake(&shown).map_or(closing, |it| self.tokens[it.token].range.clone());
            source.error(range, "expected a node, an edge, an attribute or a subgraph")
        })
    }

    /// The parser knows no lists of nodes, so each is shown to it as one name: `l` and its number. This takes the node
    /// after a comma into the list that stands before the comma. It returns false if there is no node on each side.
    fn extend_list(&mut self, shown: &mut Vec<Shown>, items: &mut Iter<(usize, Option<usize>)>) -> bool {
        // A port only names an exit, and a list has no room for one.
        let has_port = shown.len() > 2 && shown[shown.len() - 2].word == ":";
        let Some(first) = shown.len().checked_sub(if has_port { 3 } else { 1 }) else { return false };
        let Some(&(node, None)) = items.as_slice().first() else { return false };
        let is_value = first > 0 && shown[first - 1].word == "=";
        if self.tokens[node].kind != Kind::Id || !shown[first].word.starts_with(['t', 'l']) || is_value {
            return false;
        }
        items.next();
        shown.truncate(first + 1);
        if shown[first].word.starts_with('t') {
            shown[first].word = format!("l{}", self.lists.len());
            self.lists.push(vec![shown[first].token]);
        }
        self.lists.last_mut().into_iter().for_each(|list| list.push(node));
        true
    }

    fn opens_attributes(&self, token: usize) -> bool {
        self.tokens.get(token).is_some_and(|it| it.kind == Kind::Word("["))
    }
}

/// A token as the parser is shown it.
struct Shown {
    token: usize,
    word: String,
}

/// Parses the statements that some words make, with `ending` after them.
fn parse_words(words: &[Shown], ending: &str) -> Option<Vec<Stmt>> {
    let text = String::from_iter(words.iter().flat_map(|it| [&it.word, " "]));
    let (Graph::DiGraph { stmts, .. } | Graph::Graph { stmts, .. }) =
        graphviz_rust::parse(&format!("digraph {{ {text}{ending} }}")).ok()?;
    Some(stmts)
}

/// Returns the first word after which no ending makes good statements, or `None` if the words only stop too soon.
fn first_mistake(words: &[Shown]) -> Option<&Shown> {
    /// One of these finishes any statement that has been begun rightly.
    const ENDINGS: [&str; 6] = ["", "t0", "]", "t0 ]", "= t0 ]", "[ ]"];
    // Each statement is tried by itself, so that the search takes little longer than one parse of the whole.
    let (is_name, mut is_in_list) = (|it: &Shown| it.word.starts_with(char::is_alphabetic), false);
    let (mut start, mut end) = (0, words.len());
    for (position, pair) in words.windows(2).enumerate() {
        is_in_list = pair[0].word == "[" || is_in_list && pair[0].word != "]";
        let may_end = is_name(&pair[0]) || ["]", ";"].contains(&pair[0].word.as_str());
        if may_end && is_name(&pair[1]) && !is_in_list {
            if parse_words(&words[start..=position], "").is_none() {
                end = position + 2;
                break;
            }
            start = position + 1;
        }
    }
    let can_be_finished =
        |last: &usize| ENDINGS.iter().any(|it| parse_words(&words[start..=*last], it).is_some());
    words.get(start + Vec::from_iter(start..end).partition_point(can_be_finished))
}
