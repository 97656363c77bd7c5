use letgraph::{
    Compiled, Error, Input, MachineKind, Options, Outcome, Program, Source, Stage, StateMode, Strategy,
};

pub const WHOLE_LANGUAGE: [MachineKind; 2] = [MachineKind::Stack, MachineKind::Register];

/// Options from words such as `register graph local need interrupts x=3`.
pub fn options(words: &str) -> Options {
    let mut options = Options::default();
    for word in words.split_whitespace() {
        match word.trim_start_matches("--") {
            "machine" | "stage" | "state" | "strategy" => {}
            "interrupts" => options.interrupts = true,
            "-O" => options.optimise = true,
            "passes" => options.passes = true,
            "heat" => options.heat = true,
            "profile" => options.profile = true,
            "minimise" => options.minimise = true,
            "no-share" => options.no_share = true,
            name if let Ok(machine) = name.parse() => options.machine = machine,
            name if let Ok(stage) = name.parse() => options.stage = stage,
            name if let Ok(state) = name.parse() => options.state = state,
            name if let Ok(strategy) = name.parse() => options.strategy = strategy,
            setting => match setting.split_once('=').unwrap_or_else(|| panic!("unknown option `{word}`")) {
                ("function", name) => options.function = Some(name.into()),
                ("argument", word) => options.arguments.push(word.into()),
                ("seed", seed) => options.seed = Some(seed.parse().unwrap()),
                ("steps", steps) => options.limits.steps = Some(steps.parse().unwrap()),
                ("frames", frames) => options.limits.depth = frames.parse().unwrap(),
                ("memory", bytes) => options.limits.memory = bytes.parse().unwrap(),
                (name, value) => options.inputs.push((name.into(), value.parse().unwrap())),
            },
        }
    }
    options
}

#[test]
#[should_panic(expected = "unknown option `--stat`")]
fn a_word_that_is_no_option_fails_its_test() {
    options("--stat local");
}

pub fn compile(source: &str, words: &str) -> Compiled {
    source.parse::<Program>().unwrap().compile(&options(words)).unwrap()
}

pub fn run(source: &str, words: &str) -> Outcome {
    compile(source, words).run().unwrap()
}

pub fn read(text: &str, options: &Options) -> Result<Input, Error> {
    Input::read(&Source::new("pasted", text), options)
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
