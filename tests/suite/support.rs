use letgraph::{Compiled, Error, MachineKind, Options, Outcome, Program, Source, Stage, StateMode, Strategy};

pub const WHOLE_LANGUAGE: [MachineKind; 2] = [MachineKind::Stack, MachineKind::Register];

/// Options from words such as `register graph local need interrupts x=3`.
pub fn options(words: &str) -> Options {
    let mut options = Options::default();
    for word in words.split_whitespace() {
        options.machine = word.parse().unwrap_or(options.machine);
        options.stage = word.parse().unwrap_or(options.stage);
        options.state = word.parse().unwrap_or(options.state);
        options.strategy = word.parse().unwrap_or(options.strategy);
        options.interrupts |= word == "interrupts";
        options.no_share |= word == "no-share";
        match word.split_once('=') {
            Some(("seed", seed)) => options.seed = seed.parse().ok(),
            Some(("steps", steps)) => options.limits.steps = steps.parse().ok(),
            Some(("frames", frames)) => options.limits.depth = frames.parse().unwrap(),
            Some(("memory", bytes)) => options.limits.memory = bytes.parse().unwrap(),
            Some((name, value)) => options.inputs.push((name.into(), value.parse().unwrap())),
            None => {}
        }
    }
    options
}

pub fn compile(source: &str, words: &str) -> Compiled {
    source.parse::<Program>().unwrap().compile(&options(words)).unwrap()
}

pub fn run(source: &str, words: &str) -> Outcome {
    compile(source, words).run().unwrap()
}

pub fn assemble(text: &str) -> Result<Compiled, Error> {
    Compiled::assemble(&Source::new("test.lasm", text), &Options::default())
}

/// The evaluator, and every machine and stage that has the whole language under these options.
pub fn every_way(base: &Options) -> Vec<Options> {
    let at = |machine, stage| {
        let mut options = base.clone();
        (options.machine, options.stage) = (machine, stage);
        options
    };
    let mut ways = vec![at(MachineKind::Stack, Stage::Eval)];
    ways.extend(
        WHOLE_LANGUAGE
            .iter()
            .flat_map(|&machine| [Stage::Tree, Stage::Graph, Stage::Linear].map(|stage| at(machine, stage))),
    );
    if cfg!(feature = "native")
        && base.state == StateMode::Global
        && base.strategy == Strategy::Value
        && !base.interrupts
    {
        ways.push(at(MachineKind::Native, Stage::Linear));
    }
    ways
}

pub fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
