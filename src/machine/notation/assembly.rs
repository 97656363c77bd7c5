//! Assembly files: the directives at the top, and reading a whole file back.

use std::fmt;

use super::opcode::{Names, read_integer, variable_name};
use crate::code::Linear;
use crate::code::linear::assembly::{Assembly, Words, lines, read_code, read_directives};
use crate::exec::verify::Refusal;
use crate::exec::{Subject, Variable, Variables};
use crate::machine::{Machine, Opcode, StateMode, with_machine};
use crate::pipeline::{MachineKind, Options};
use crate::text::{Error, Source, SourceMap, suggest};

/// Writes all that is needed to run the code that follows.
pub(crate) fn write_header(
    out: &mut dyn fmt::Write,
    options: &Options,
    variables: &Variables,
) -> fmt::Result {
    writeln!(out, ".machine {}", options.machine)?;
    if options.state != StateMode::Global || variables.0.values().any(|variable| !variable.is_input) {
        writeln!(out, ".state {}", options.state)?;
    }
    if options.interrupts {
        writeln!(out, ".interrupts")?;
    }
    for (name, variable) in &variables.0 {
        let value = variable.initial.map_or_else(String::new, |value| format!(" = {value}"));
        writeln!(out, "{} {name}{value}", if variable.is_input { ".input" } else { ".var" })?;
    }
    Ok(())
}

/// Reads the directives into `options`, and gives the variables that they declare.
pub(crate) fn read_header(source: &Source, options: &mut Options) -> Result<Variables, Error> {
    let mut variables = Variables::default();
    let (mut machine, mut state) = (None, None);
    read_directives(source, |directive, words| {
        match directive.text.to_lowercase().as_str() {
            ".machine" => {
                let name = words.peek();
                choose(source, words, &mut machine, "the name of a machine")?;
                if let (Some(MachineKind::Native), Some(name)) = (machine, name) {
                    return Err(words.error(name, "native assembly is for reading, and cannot be run".into()));
                }
            }
            ".state" => choose(source, words, &mut state, "`global` or `local`")?,
            ".interrupts" => options.interrupts = true,
            kind @ (".var" | ".input") => {
                let (word, is_input) = (words.expect_name("a name")?, kind == ".input");
                let name = variable_name(words, word)?;
                let has_value = words.accept("=") || words.peek().is_some() || !is_input;
                let initial = has_value.then(|| read_integer(words)).transpose()?;
                if !variables.declare(&name, Variable { initial, is_input, range: word.range() }) {
                    return Err(words.error(word, format!("`{name}` is declared twice")));
                }
            }
            _ => {
                let known = [".machine", ".state", ".interrupts", ".var", ".input"];
                let error = words.error(directive, format!("unknown directive `{}`", directive.text));
                let error = error.with_help(format!("expected one of {}", known.join(", ")));
                return Err(error.suggesting(suggest(directive.text, known)));
            }
        }
        Ok(())
    })?;
    options.machine = match (machine, options.machine) {
        (None, MachineKind::Stack) => likeliest_machine(source),
        _ => machine.unwrap_or(options.machine),
    };
    options.state = state.unwrap_or(options.state);
    Ok(variables)
}

/// The first word of each line of code, after any labels.
pub(crate) fn mnemonics(source: &Source) -> impl Iterator<Item = &str> {
    let first_words = lines(source).filter(|words| words.peek().is_some()).filter_map(|mut words| {
        while words.label().is_some() {}
        words.next()
    });
    first_words.map(|word| word.text).filter(|word| !word.starts_with('.'))
}

/// Whether a machine has an instruction of this name, in any letter case.
pub(crate) fn has_mnemonic(machine: MachineKind, word: &str) -> bool {
    let own = with_machine!(machine, M => <M as Machine>::Op::MNEMONICS, native => &[]);
    own.iter().chain(&["JUMP"]).any(|mnemonic| mnemonic.eq_ignore_ascii_case(word))
}

/// For a listing that names no machine: the first that knows the most of its instructions.
fn likeliest_machine(source: &Source) -> MachineKind {
    let unknown = |machine| mnemonics(source).take(1000).filter(|word| !has_mnemonic(machine, word)).count();
    MachineKind::ALL.iter().copied().min_by_key(|&machine| unknown(machine)).unwrap_or_default()
}

fn choose<T>(source: &Source, words: &mut Words, choice: &mut Option<T>, what: &str) -> Result<(), Error>
where
    T: std::str::FromStr<Err = Error> + PartialEq + Copy,
{
    let word = words.expect(what)?;
    let chosen: T = word.text.parse().map_err(|error: Error| error.at(source, word.range()))?;
    match choice.replace(chosen) {
        Some(earlier) if earlier != chosen => {
            Err(words.error(word, "an earlier directive says otherwise".into()))
        }
        _ => Ok(()),
    }
}

/// Reads and verifies the code.
pub(crate) fn read<M: Machine>(
    source: &Source,
    variables: Variables,
) -> Result<(Linear<M::Op>, Subject), Error> {
    let mut names = Names::new(variables);
    let Assembly { code, instructions, labels } =
        read_code(source, |mnemonic, words| M::Op::read(mnemonic, words, &mut names))?;
    if let Err(Refusal { address, message, meeting }) = M::verify(&code, &names.variables) {
        let end = source.text().trim_end().len();
        let range = instructions.get(address).map_or(end..end, |span| span.range());
        return Err(match meeting.and_then(|target| code.names.get_full(&target)) {
            Some((index, _, name)) => source
                .error(labels[index]..labels[index] + name.len(), format!("{message} meet at `{name}`"))
                .with_help(format!("the second arrives from {}", source.locate(range.start))),
            None => source.error(range, message),
        });
    }
    let map = SourceMap::new(source, move || instructions);
    Ok((code, Subject { map, variables: names.variables }))
}
