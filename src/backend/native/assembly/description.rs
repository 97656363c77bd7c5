//! Writes what the runtime must know of a program. `standalone/program.rs` declares it, with the fields in this order.

use std::fmt::Write;

use super::function::LabelledRoot;
use super::syntax::{CODE_START, quoted};
use crate::backend::Output;
use crate::backend::native::abi::{FAULTS, Symbol, run_limits};
use crate::backend::native::compile::MachineCode;
use crate::exec::{Fault, Limits, random_state};
use crate::machine::Setup;
use crate::text::{plural, printable};

#[derive(Default)]
struct Description {
    fields: String,
    /// The items of the lists among those fields.
    items: String,
    lists: usize,
}

impl Description {
    fn field(&mut self, words: String, meaning: &str) {
        _ = writeln!(self.fields, "{:<44} # {meaning}", format!("    .quad {words}"));
    }

    /// Adds the items of a list, and returns the two words that stand for it.
    fn list(&mut self, length: usize, lines: impl IntoIterator<Item = String>) -> String {
        self.lists += 1;
        _ = writeln!(self.items, "    .p2align 3\n.Llist{}:", self.lists);
        lines.into_iter().for_each(|line| _ = writeln!(self.items, "    {line}"));
        format!(".Llist{}, {length}", self.lists)
    }

    fn list_of_words(&mut self, words: &[impl std::fmt::Display], meaning: &str) {
        let list = self.list(words.len(), words.iter().map(|word| format!(".quad {word}")));
        self.field(list, meaning);
    }

    fn string(&mut self, text: &str) -> String {
        self.list(text.len(), [format!(".ascii {}", quoted(text))])
    }
}

fn fault_message(fault: Fault, limits: &Limits) -> String {
    match fault.describe(limits) {
        (message, Some(setting)) => format!("{message}; to raise it, compile again with {setting}"),
        (message, None) => message,
    }
}

pub(super) fn write(code: &MachineCode, roots: &[LabelledRoot], setup: &Setup, output: &Output) -> String {
    let (mut it, frames, limits) = (Description::default(), code.frame_sizes(), run_limits(&setup.limits));
    it.field(format!("{}, {CODE_START}", Symbol::Start), "the entry, and the start of the code");
    let roots = it.list(
        roots.len(),
        roots.iter().map(|root| format!(".long {} - {CODE_START}, {}", root.label, root.below)),
    );
    it.field(roots, "the slots that hold closures during each call");
    it.field(format!("{}, {}", frames.main, frames.call), "the largest frames");
    it.field(
        format!("{}, {}, {}", limits.depth, limits.steps, limits.memory),
        "the limits on depth, steps and memory",
    );
    it.list_of_words(&setup.variables, "the variables");

    let types =
        Vec::from_iter(output.arguments.into_iter().flatten().map(|it| format!("{it:?}").to_lowercase()));
    it.list_of_words(
        &Vec::from_iter(types.iter().map(|name| format!("letgraph_parse_{name}"))),
        "the arguments",
    );
    let usage = it.string(&match types.len() as u64 {
        0 => "the program takes no arguments".into(),
        count => format!("the program takes {count} argument{}: {}", plural(count), types.join(", ")),
    });
    it.field(usage, "what to say of other arguments");
    let state = output
        .settings
        .seed
        .map(random_state)
        .into_iter()
        .flat_map(|state| [state as u64, (state >> 64) as u64]);
    it.list_of_words(&Vec::from_iter(state), "the first state of the random numbers");

    let file = it.string(&printable(output.debug.map.source().name()));
    it.field(file, "the source");
    let faults = FAULTS.map(|fault| fault_message(fault, &output.settings.limits));
    let messages = ["uncaught exception"]
        .into_iter()
        .chain(faults.iter().map(|it| &**it))
        .chain(code.messages.iter().map(|it| &**it));
    let messages = Vec::from_iter(messages.map(|message| it.string(message)));
    it.list_of_words(&messages, "the messages");

    let heading = "\n# This is what the runtime must know of the program.\n    .section .data.rel.ro, \"aw\"\n    .p2align 3";
    format!("{heading}\nletgraph_program:\n{}{}", it.fields, it.items)
}
