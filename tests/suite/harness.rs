//! What the fuzz targets do with their bytes. The test suite runs the same functions on seeded input.

use std::collections::BTreeSet;

use letgraph::Trace;
use letgraph::check::{Diff, DiffStatus, Version};
use letgraph::exec::{Cell, TraceRow};
use letgraph::{
    Compiled, Ending, Fault, Input, Language, MachineKind, Options, Program, Source, Stage, StateMode,
    Strategy,
};

fn small(choice: u8) -> Options {
    let (mut options, choice) = (Options::default(), usize::from(choice));
    options.machine = [MachineKind::Stack, MachineKind::Register][choice % 2];
    options.state = StateMode::ALL[choice / 2 % 2];
    options.strategy = Strategy::ALL[choice / 4 % 3];
    options.interrupts = choice / 12 % 4 == 3;
    options.optimise = choice / 48 % 2 == 1;
    options.seed = Some(0);
    (options.limits.steps, options.limits.depth, options.limits.memory) = (Some(2_000), 100, 1 << 20);
    options
}

fn choice(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// Either notation: an error has a place, and a program obeys the laws and reads back as assembly.
/// The result says whether it parsed.
pub fn program(bytes: &[u8]) -> bool {
    let program = match Program::parse(&Source::from_bytes("fuzz.lg", bytes.to_vec())) {
        Ok(program) => program,
        Err(error) => {
            assert!(error.place().is_some() && error.report(true).contains('^'), "{error}");
            return false;
        }
    };
    let mut options = small(choice(bytes));
    options.annotate = true;
    let report = program.check(&options).unwrap();
    assert!(report.ok(), "{report}");
    let code = program.compile(&options).unwrap();
    let again = Compiled::assemble(&Source::new("fuzz.lasm", code.text().unwrap()), &options).unwrap();
    let ending = |code: &Compiled| code.run().ok().map(|outcome| outcome.ending);
    assert_eq!(ending(&code), ending(&again));
    assert_ne!(ending(&code), Some(Ending::Fault(Fault::Malformed)));
    if cfg!(feature = "native") && choice(bytes).is_multiple_of(12) {
        (options.machine, options.interrupts) = (MachineKind::Native, false);
        assert!(program.check(&options).is_ok_and(|report| report.ok()));
    }
    options.stage = Stage::Graph;
    assert!(program.compile(&options).unwrap().picture().unwrap().to_svg().is_ok());
    true
}

/// Assembly text: what the verifier lets through runs, traces, searches, draws and prints again.
/// The result says whether it was let through.
pub fn assembly(bytes: &[u8]) -> bool {
    let options = small(choice(bytes) % 12);
    let code = match Compiled::assemble(&Source::from_bytes("fuzz.lasm", bytes.to_vec()), &options) {
        Ok(code) => code,
        Err(error) => {
            assert!(error.place().is_some() || error.to_string().contains("interrupts"), "{error}");
            return false;
        }
    };
    if let (Ok(outcome), Ok(trace)) = (code.run(), code.trace()) {
        let is_full = |ending| ending == Ending::Fault(Fault::MemoryLimit);
        assert!(
            outcome.ending == trace.outcome().ending
                || is_full(outcome.ending)
                || is_full(trace.outcome().ending)
        );
        if code.options().machine == MachineKind::Stack && outcome.ending == Ending::Fault(Fault::Malformed) {
            assert!(depends_on_a_closure(&trace), "{trace}");
        }
        // A search that is complete has found every ending, and so has that of this run.
        let outcomes = code.outcomes(|_, _| {}).unwrap();
        let is_limit = matches!(outcome.ending, Ending::Fault(Fault::StepLimit | Fault::MemoryLimit));
        let is_found = outcomes.iter().any(|found| found.ending == outcome.ending);
        assert!(
            is_found || is_limit || outcomes.incomplete().is_some(),
            "{} is not in\n{outcomes}",
            outcome.ending
        );
    }
    assert!(code.picture().unwrap().to_svg().is_ok());
    Compiled::assemble(&Source::new("again.lasm", code.text().unwrap()), &options).map(drop).unwrap();
    true
}

/// The stack verifier does not know which closure a value is. So it cannot see that a closure is called in a way
/// that it was not made for. Either its calling convention is the other one, or it is entered although `SETTLE`
/// has dropped its environment. This returns true if the trace shows such a call.
fn depends_on_a_closure(trace: &Trace) -> bool {
    let rows = trace.rows();
    let stack_after = |row: &TraceRow| match &row.cells[0] {
        Cell::List(entries) => entries.iter().map(Cell::to_string).collect(),
        _ => Vec::new(),
    };
    let [.., before, last] = rows else { return false };
    let stack: Vec<String> = stack_after(before);
    let is_wrong_convention = match last.instruction.split(' ').next().unwrap() {
        "APP" => stack[1].starts_with("CLO/") || stack[1].starts_with("PARTIAL"),
        "FEED" | "CALL" | "TAIL" => stack.iter().any(|entry| entry.starts_with("CLO ")),
        _ => false,
    };
    let mut after_settle = rows.iter().skip_while(|row| row.instruction != "SETTLE");
    is_wrong_convention
        || after_settle.any(|row| row.instruction.starts_with("LOOKUP") && stack_after(row)[0] == "-")
}

/// Turns bytes into instructions, so that many get past the verifier and reach the machines.
pub fn machine(bytes: &[u8]) -> bool {
    const SHARED: &str = "THROW|UNMARK|JZ @|GET x|SET x|LOOKUP #|ABS @|RET|BIND|UNBIND|FIX @|DELAY @|FORCE|KEEP #|PRINT|RANDOM|NEED|SETTLE|JUMP @|HALT|";
    let [first, second, rest @ ..] = bytes else { return false };
    let (name, shared, own) = [
        (
            "stack",
            SHARED,
            "PUSH #|PUSH #|PUSH #|PUSH #|POP|ADD|DIV|LT|MARK @|COUNT @|APP|BLOCK|UNBLOCK|RESET|PICK #|SLIDE #|ASSIGN x|GUARD @|CLOSE # # @|CLOSEREC 2 # @|CLOSE 1 0 @|CLOSEREC 0 # @|FEED 1|FEED 2|CALL 1|CALL 2|TAIL 1 #",
        ),
        (
            "register",
            SHARED,
            "LOAD #|STORE r#|STORE r#|STC r#|ADD r#|DIV r#|LT r#|MARK r# @|COUNT r# @|APP r#|BLOCK r#|UNBLOCK r#|RESET r#|FETCH r#|GUARD r# @|CLOSE # r0 # @|CLOSEREC 2 r# 0 @|CLOSE 1 r0 0 @|FEED r# 1|CALL r# 1|CALL r0 2|TAIL r1 1",
        ),
        ("freeing", "JUMP @|HALT|", "LOAD #|STORE r#|STORE r#|ADD r#|MUL r#|GET x"),
        ("mccarthy", "JUMP @|HALT|", "li #|load x|load t+#|sto x|sto t+#|sto t+#|sub t+#|mul x"),
    ][usize::from(first % 4)];
    let forms = format!("{shared}{own}");
    let forms: Vec<&str> = forms.split('|').collect();
    let mut text = format!(
        ".machine {name}\n.var x = 2\n{}",
        ["", ".state local\n", ".interrupts\n"][usize::from(second % 3)]
    );
    let count = rest.len() / 2;
    for (line, pair) in rest.chunks_exact(2).enumerate() {
        let (form, operand) = (forms[usize::from(pair[0]) % forms.len()], usize::from(pair[1]));
        let instruction = form
            .replace('#', &(operand % 3).to_string())
            .replace('@', &format!("L{}", operand / 3 % (count + 1)));
        text += &format!("L{line}: {instruction}\n");
    }
    assembly(format!("{text}L{count}: HALT").as_bytes())
}

fn read_as(language: Language, bytes: &[u8], options: &Options) -> Option<Input> {
    let mut options = options.clone();
    options.language = Some(language);
    let read = Input::read(&Source::from_bytes("fuzz", bytes.to_vec()), &options);
    // Bytes that start as some binary format does are refused as a whole, and so with no place.
    let is_whole = |error: &letgraph::Error| error.to_string().starts_with("fuzz ");
    read.inspect_err(|error| assert!(error.place().is_some() || is_whole(error), "{error}")).ok()
}

/// Every law holds, and each form can be printed and drawn.
fn hold_to_the_laws(input: &Input) {
    let report = input.check().unwrap();
    assert!(report.ok(), "{report}");
    let mut search = letgraph::check::CopySearch::new().with_min(2);
    input.clone().at_stage(Stage::Linear).compile().unwrap().add_to(&mut search).unwrap();
    let copies = search.finish();
    for group in &copies.groups {
        let lengths = Vec::from_iter(group.copies.iter().map(|copy| copy.positions.len()));
        assert!(
            lengths.len() > 1 && lengths.iter().all(|&it| it == group.instructions && it >= 2),
            "{copies}"
        );
    }
    let all = Vec::from_iter(copies.groups.iter().flat_map(|group| &group.copies));
    let places =
        all.iter().flat_map(|copy| copy.positions.iter().zip(&copy.origins).map(|at| (&copy.function, at)));
    let counted: usize = all.iter().map(|copy| copy.positions.len()).sum();
    assert_eq!(BTreeSet::from_iter(places).len(), counted, "an instruction is in two copies:\n{copies}");
    assert!(counted <= copies.instructions);
    let version = || input.clone().compile().unwrap().version().unwrap();
    assert!(Diff::with_renaming(version(), version()).unwrap().same);
    let added = Diff::new(Version::new(&Default::default()), version()).unwrap();
    assert!(added.to_string().contains(" added") || added.functions.is_empty());
    for stage in [Stage::Graph, Stage::Structured] {
        input.clone().at_stage(stage).compile().unwrap().text().unwrap();
    }
    for stage in [Stage::Graph, Stage::Linear] {
        input.clone().at_stage(stage).compile().unwrap().picture().unwrap().to_svg().unwrap();
    }
}

/// Compares an input with itself after an edit, if that can still be read. A diff must give one verdict in both
/// directions, and must show some difference wherever it finds one.
fn diff_with_an_edit(input: &Input, edited: Vec<u8>) {
    let Ok(other) = Input::read(&Source::from_bytes("edited", edited), input.options()) else { return };
    let version = |input: &Input| input.clone().compile().unwrap().version().unwrap();
    // An edit can make assembly look like that of another processor.
    let Ok(forwards) = Diff::new(version(input), version(&other)) else { return };
    assert_eq!(forwards.same, Diff::new(version(&other), version(input)).unwrap().same, "{forwards}");
    assert!(!forwards.same || Diff::with_renaming(version(input), version(&other)).unwrap().same);
    let text = forwards.to_string();
    let changes = text
        .lines()
        .filter(|it| it.starts_with(['+', '-']) && !it.starts_with("+++") && !it.starts_with("---"));
    let has_changed = forwards.functions.iter().any(|function| function.status == DiffStatus::Changed);
    assert!(!has_changed || changes.count() > 0, "{text}");
}

/// Reads a text, holds it to the laws, and compares it with itself less one line.
fn inspect(language: Language, bytes: &[u8], options: &Options) -> Option<Input> {
    let input = read_as(language, bytes, options)?;
    hold_to_the_laws(&input);
    let mut lines = Vec::from_iter(bytes.split_inclusive(|&byte| byte == b'\n'));
    if !lines.is_empty() {
        lines.remove((bytes.len() + usize::from(choice(bytes))) % lines.len());
    }
    diff_with_an_edit(&input, lines.concat());
    Some(input)
}

/// GNU assembly for any architecture. The result says whether it was read.
pub fn gnu(bytes: &[u8]) -> bool {
    inspect(Language::Gnu, bytes, &small(0)).is_some()
}

/// LLVM IR. The result says whether it was read.
pub fn llvm(bytes: &[u8]) -> bool {
    inspect(Language::Llvm, bytes, &small(0)).is_some()
}

/// DOT: what is read is drawn as DOT that can be read again.
pub fn dot(bytes: &[u8]) -> bool {
    let Some(input) = inspect(Language::Dot, bytes, &small(0)) else { return false };
    let again = input.compile().unwrap().picture().unwrap().to_dot();
    assert!(read_as(Language::Dot, again.as_bytes(), &small(0)).is_some(), "{again}");
    true
}

/// A disassembler's text. The heading makes sure that it is taken for one.
pub fn dump(bytes: &[u8]) -> bool {
    gnu(&[b"0000 <first>:\n   0:\t90\tnop\n", bytes].concat())
}

/// A binary, whole or by one function. An error here has no place, because no line of the file is wrong.
pub fn binary(bytes: &[u8]) -> bool {
    let mut options = small(0);
    (options.language, options.function) =
        (Some(Language::Binary), choice(bytes).is_multiple_of(4).then(|| "scan".into()));
    let Ok(input) = Input::read(&Source::from_bytes("fuzz", bytes.to_vec()), &options) else { return false };
    // A damaged size can make a function of a whole table, which may be too large to draw.
    let report = input.check().unwrap();
    assert!(report.ok(), "{report}");
    if report.functions.iter().map(|it| it.blocks).sum::<usize>() < 1_000 {
        input.explore().unwrap();
        let mut edited = bytes.to_vec();
        edited[usize::from(choice(bytes)) * bytes.len() / 256] ^= 1;
        diff_with_an_edit(&input, edited);
    }
    true
}

/// Bril in either notation: what is well typed reads back from both, and ends alike.
pub fn bril(bytes: &[u8]) -> bool {
    let mut options = small(0);
    (options.minimise, options.json) = (choice(bytes) & 1 == 1, choice(bytes) & 2 == 2);
    let notation = |is_json: bool| if is_json { Language::BrilJson } else { Language::Bril };
    let language = notation(bytes.starts_with(b"{"));
    // A program that calls a function which it lacks can be drawn, but cannot be checked or run.
    if let Some(partial) = read_as(language, bytes, &options)
        && partial.check().is_err_and(|error| error.to_string().contains("unknown function"))
    {
        partial.compile().unwrap().picture().unwrap();
        return false;
    }
    let Some(input) = inspect(language, bytes, &options) else { return false };
    let code = input.compile().unwrap();
    let text = code.text().unwrap();
    let again =
        read_as(notation(options.json), text.as_bytes(), &options).unwrap_or_else(|| panic!("{text}"));
    let is_limit = |ending| matches!(ending, Ending::Fault(Fault::StepLimit | Fault::MemoryLimit));
    let result =
        |code: &Compiled| code.run().ok().filter(|it| !is_limit(it.ending)).map(|it| (it.ending, it.text));
    if let Some((ours, theirs)) = result(&code).zip(result(&again.compile().unwrap())) {
        assert_eq!(ours, theirs, "{text}");
    }
    true
}
