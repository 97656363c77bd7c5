//! Reads an input, and holds the flags to what its language has.

use letgraph::{Error, ErrorKind, Features, Input, Language, Options, Source};

use crate::arguments::Common;
use crate::{files, progress, terminal};

pub fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

/// Reads the input, and prints any warnings.
pub fn input(common: &Common, options: Options) -> Result<Input, Error> {
    checked_input(&files::read(common, None)?, common, options)
}

/// Reads a source, prints its warnings, and checks the flags.
pub fn checked_input(source: &Source, common: &Common, options: Options) -> Result<Input, Error> {
    // This waits until the input is here, so that it is not drawn over what a user is typing.
    progress::show("reading");
    let input = Input::read(source, &options)?;
    progress::show("working");
    input.warnings().iter().for_each(terminal::warn);
    check_flags(input, source.name(), common)
}

/// Refuses or warns of the flags that do not apply to an input.
pub fn check_flags(input: Input, name: &str, common: &Common) -> Result<Input, Error> {
    let (features, Options { arguments, profile, machine, state, .. }) =
        (input.language().features(), input.options());
    if let Some(word) = arguments.first().filter(|_| !features.has_arguments) {
        let advice = format!(
            "give one input; only {} takes arguments, and an input takes its value from --set",
            languages_with(|it| it.has_arguments)
        );
        return Err(usage(format!("unexpected argument `{word}`")).with_help(advice));
    }
    if *profile && !features.has_profile {
        return Err(usage(format!("--profile is for {}", languages_with(|it| it.has_profile))));
    }
    for (flag, names) in [("--noreturn", &input.options().noreturn), ("--returns", &input.options().returns)]
    {
        if !names.is_empty() && !features.has_external_calls {
            return Err(usage(format!("{flag} is for {}", languages_with(|it| it.has_external_calls))));
        }
    }
    if features.is_source {
        return Ok(input);
    }

    if let Some(asked) = common.machine.filter(|asked| asked != machine) {
        return Err(usage(format!("{name} is for `.machine {machine}`, not --machine {asked}"))
            .with_help("leave out --machine"));
    }
    let is_not_in = |has| format!("is not in {}", languages_with(has));
    let has_no_target = !features.has_variables && !features.has_back_ends;
    let idle_flags = [
        (common.state.is_some_and(|asked| asked != *state), "--state", format!("says `.state {state}`")),
        (common.strategy.is_some(), "--strategy", "is compiled already".into()),
        (common.optimise && !features.has_placement, "-O", is_not_in(|it| it.is_source || it.has_placement)),
        (input.options().passes, "--passes", is_not_in(|it| it.is_source)),
        (common.no_share, "--no-share", "is compiled already".into()),
        (common.machine.is_some() && has_no_target, "--machine", "is compiled already".into()),
        (!input.options().inputs.is_empty() && !features.has_variables, "--set", "has no inputs".into()),
        (
            common.limits.max_native.is_some() && !features.has_back_ends,
            "--max-native",
            "is not native code".into(),
        ),
    ];
    for (_, flag, reason) in idle_flags.into_iter().filter(|(is_given, ..)| *is_given) {
        terminal::warn(&usage(format!("{flag} has no effect: {name} {reason}")).into());
    }
    Ok(input)
}

/// Names the languages that have some feature, for a message.
pub fn languages_with(has: fn(&Features) -> bool) -> String {
    let all = Language::ALL.iter().map(|language| language.features());
    let mut titles: Vec<&str> = all.filter(has).map(|features| features.title).collect();
    titles.dedup();
    titles.join(" and ")
}

/// Refuses to print or check one function of code whose functions do not stand alone.
pub fn by_function(input: Input) -> Result<Input, Error> {
    if input.options().function.is_some() && !input.language().features().has_separate_functions {
        return Err(usage("for this input, --function is for draw and explore"));
    }
    Ok(input)
}

/// Warns of any unreachable instructions, because a graph of the input leaves them out.
pub fn as_graph(input: Input) -> Input {
    input.unreachable().iter().for_each(terminal::warn);
    input
}
